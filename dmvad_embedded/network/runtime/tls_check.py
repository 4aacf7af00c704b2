"""Why mutual TLS fails. Zenoh retries in silence, so the node makes a handshake of its own."""

from __future__ import annotations

import socket
import ssl
import time
from datetime import UTC, datetime
from pathlib import Path

from cryptography import x509

from dmvad_embedded.errors import InputError
from dmvad_embedded.network.runtime.addresses import Address, check_name

_HANDSHAKE_SECONDS = 10
_VERDICT_SECONDS = 1  # in TLS 1.3 a peer refuses our certificate only after the handshake
_RECHECK_SECONDS = 300  # after a handshake that worked

# OpenSSL's X509_V_ERR codes.
_NOT_YET_VALID, _EXPIRED, _OTHER_NAME, _OTHER_IP = 9, 10, 62, 64


def check_certificate(path: Path) -> str | None:
    """What every peer would refuse in this node's own certificate."""
    try:
        certificate = x509.load_pem_x509_certificate(path.read_bytes())
        extensions = [extension.value for extension in certificate.extensions]
    except ValueError as error:
        raise InputError(f"{path} holds a damaged certificate: {error}") from error
    start, end = certificate.not_valid_before_utc, certificate.not_valid_after_utc
    if not start <= datetime.fromtimestamp(time.time(), UTC) <= end:
        return (
            f"TLS may fail: {path} is valid from {start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M} "
            f"UTC, and {_clock()}. Set the clock, or renew the certificate"
        )
    if any(isinstance(x, x509.BasicConstraints) and x.ca for x in extensions):
        return f"TLS will fail: {path} is an authority's; make it with basicConstraints=CA:FALSE"
    return None


class Handshake:
    """With one peer, and with the files that zenoh uses."""

    def __init__(self, peer: str, ca: Path, certificate: Path, private_key: Path) -> None:
        self._peer, self._ca, self._certificate = peer, ca, certificate
        self._due = 0.0
        self._context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        self._context.hostname_checks_common_name = False  # as in zenoh
        try:
            self._context.load_verify_locations(ca)
            self._context.load_cert_chain(certificate, private_key, password="")
        except ssl.SSLError as error:
            raise InputError(
                f"cannot use {ca}, {certificate} and {private_key}: one is damaged, or the key is "
                f"encrypted or another certificate's ({error.reason or error.strerror})"
            ) from error

    def check(self) -> str | None:
        """The likely cause if it fails. A peer that is only switched off is no fault."""
        if time.monotonic() < self._due:
            return None
        try:
            connection = socket.create_connection(Address.parse(self._peer), _HANDSHAKE_SECONDS)
        except socket.gaierror:
            return check_name(self._peer)
        except OSError:
            return None
        with connection:
            cause = self._refusal(connection)
        if cause:
            return f"the TLS handshake with {self._peer} fails: {cause}"
        self._due = time.monotonic() + _RECHECK_SECONDS
        return None

    def _refusal(self, connection: socket.socket) -> str | None:
        host = Address.parse(self._peer).host
        try:
            secured = self._context.wrap_socket(connection, server_hostname=host)
        except ssl.SSLCertVerificationError as error:
            return self._why_we_refuse(error, host)
        except OSError:
            return "it does not answer in TLS. It may lack 'ca', 'certificate' and 'private_key'"
        with secured:
            secured.settimeout(_VERDICT_SECONDS)
            try:
                secured.recv(1)
            except ssl.SSLError as error:
                return self._why_they_refuse(error.reason or "")
            except OSError:  # it is waiting for zenoh's first message
                pass
        return None

    def _why_we_refuse(self, error: ssl.SSLCertVerificationError, host: str) -> str:
        if error.verify_code in (_OTHER_NAME, _OTHER_IP):
            kind = "DNS" if error.verify_code == _OTHER_NAME else "IP"
            return (
                f"its certificate is not for {host}. Dial the name or address that is in it, "
                f"or make one with subjectAltName={kind}:{host}"
            )
        if error.verify_code == _NOT_YET_VALID:
            return f"its certificate is not valid yet, and {_clock()}. Set the clock"
        if error.verify_code == _EXPIRED:
            return f"its certificate has expired, and {_clock()}. Renew it, or set the clock"
        return f"its certificate is not from the authority in {self._ca} ({error.verify_message})"

    def _why_they_refuse(self, reason: str) -> str | None:
        if "ALERT" not in reason:
            return None
        if "EXPIRED" in reason:
            return f"by its clock, {self._certificate} has expired or is not valid yet"
        alert = reason.partition("ALERT_")[2].replace("_", " ").lower()
        return f"it refuses {self._certificate} ({alert}). Its 'ca' may be another authority"


def _clock() -> str:
    return f"this machine's clock says {datetime.fromtimestamp(time.time(), UTC):%Y-%m-%d}"
