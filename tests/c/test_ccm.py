"""The core's CCM on the twelve test vectors of RFC 3610, section 8, that have an 8-byte tag."""

import ctypes
import os
import shlex
import subprocess

import pytest
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from dmvad_embedded.export.sources import core_directory

# The packets of vectors 1 to 6 count up from 0. Each has its header's length, and the rest sealed.
COUNTING = [
    (8, "588C979A61C663D2F066D0C2C0F989806D5F6B61DAC38417E8D12CFDF926E0"),
    (8, "72C91A36E135F8CF291CA894085C87E3CC15C439C9E43A3BA091D56E10400916"),
    (8, "51B1E5F44A197D1DA46B0F8E2D282AE871E838BB64DA8596574ADAA76FBD9FB0C5"),
    (12, "A28C6865939A9A79FAAA5C4C2A9D4A91CDAC8C96C861B9C9E61EF1"),
    (12, "DCF1FB7B5D9E23FB9D4E131253658AD86EBDCA3E51E83F077D9C2D93"),
    (12, "6FC1B011F006568B5171A42D953D469B2570A4BD87405A0443AC91CB94"),
]
# Vectors 13 to 18: the nonce, the header, the text, and the text sealed.
RANDOM = """
    00412B4EA9CDBE3C9696766CFA 0BE1A88BACE018B1
    08E8CF97D820EA258460E96AD9CF5289054D895CEAC47C
    4CB97F86A2A4689A877947AB8091EF5386A6FFBDD080F8E78CF7CB0CDDD7B3

    0033568EF7B2633C9696766CFA 63018F76DC8A1BCB
    9020EA6F91BDD85AFA0039BA4BAFF9BFB79C7028949CD0EC
    4CCB1E7CA981BEFAA0726C55D378061298C85C92814ABC33C52EE81D7D77C08A

    00103FE41336713C9696766CFA AA6CFA36CAE86B40
    B916E0EACC1C00D7DCEC68EC0B3BBB1A02DE8A2D1AA346132E
    B1D23A2220DDC0AC900D9AA03C61FCF4A559A4417767089708A776796EDB723506

    00764C63B8058E3C9696766CFA D0D0735C531E1BECF049C244
    12DAAC5630EFA5396F770CE1A66B21F7B2101C
    14D253C3967B70609B7CBB7C499160283245269A6F49975BCADEAF

    00F8B678094E3B3C9696766CFA 77B60F011C03E1525899BCAE
    E88B6A46C78D63E52EB8C546EFB5DE6F75E9CC0D
    5545FF1A085EE2EFBF52B2E04BEE1E2336C73E3F762C0C7744FE7E3C

    00D560912D3F703C9696766CFA CD9044D2B71FDB8120EA60C0
    6435ACBAFB11A82E2F071D7CA4A5EBD93A803BA87F
    009769ECABDF48625594C59251E6035722675E04C847099E5AE0704551
"""
Encrypt = ctypes.CFUNCTYPE(ctypes.c_int, *[ctypes.c_void_p] * 3)


class Ccm(ctypes.Structure):
    _fields_ = (
        ("cipher", ctypes.POINTER(Encrypt)),
        ("nonce", ctypes.c_char_p),
        ("header", ctypes.c_char_p),
        ("header_length", ctypes.c_uint8),
    )


def vectors():
    for i, (header, sealed) in enumerate(COUNTING):
        nonce = bytes([0, 0, 0, i + 3, i + 2, i + 1, i, *range(0xA0, 0xA6)])
        packet = bytes(range(31 + i % 3))
        key = bytes(range(0xC0, 0xD0))
        yield key, nonce, packet[:header], packet[header:], bytes.fromhex(sealed)
    for vector in RANDOM.split("\n\n"):
        yield tuple(map(bytes.fromhex, ["D7828D13B2B0BDC325A76236DF93CC6B", *vector.split()]))


@pytest.fixture(scope="module")
def core(tmp_path_factory):
    library, folder = tmp_path_factory.mktemp("ccm") / "ccm.so", core_directory()
    build = [*shlex.split(os.environ.get("CC", "cc")), "-shared", "-fPIC", "-o", library]
    subprocess.run([*build, "-Iinclude", "-Isrc", "src/sealing/ccm.c"], cwd=folder, check=True)
    return ctypes.CDLL(str(library))


@pytest.mark.parametrize("vector", list(vectors()), ids=[*range(1, 7), *range(13, 19)])
def test_a_vector(core, vector):
    key, nonce, header, text, sealed = vector
    blocks = Cipher(algorithms.AES(key), modes.ECB()).encryptor()

    @Encrypt
    def encrypt(_, block, out):
        ctypes.memmove(out, blocks.update(ctypes.string_at(block, 16)), 16)
        return 0

    cipher = (Encrypt * 3)(encrypt)  # dmvad_cipher_t, with no generator or context

    def apply(function, header, given, length):
        ccm, out = Ccm(cipher, nonce, header, len(header)), ctypes.create_string_buffer(length)
        return function(ctypes.byref(ccm), given, ctypes.c_size_t(len(given)), out), out.raw

    assert apply(core.dmvad_ccm_encrypt, header, text, len(sealed)) == (0, sealed)
    assert apply(core.dmvad_ccm_decrypt, header, sealed, len(text)) == (0, text)
    assert apply(core.dmvad_ccm_decrypt, header[::-1], sealed, len(text)) == (-3, bytes(len(text)))
