"""The core as a C library: its headers, its CMake package and its manifests."""

import json
import re

import pytest
import yaml

from dmvad_embedded import __version__
from dmvad_embedded.export.sources import core_directory, core_sources
from dmvad_embedded.network import Design

CORE = core_directory()
HEADERS = sorted(f"dmvad/{path.name}" for path in CORE.glob("include/dmvad/*.h"))

PROGRAM = r"""
#include <cstdio>
#include <dmvad.h>

int main() {
    dmvad_config_t config = {&dmvad_bands_fixed, 1, 2, 8, 8, 0, nullptr};
    std::printf("%s %zu\n", DMVAD_VERSION, dmvad_node_size(&config));
}
"""


def test_the_umbrella_header_includes_every_other():
    umbrella = (CORE / "include/dmvad.h").read_text()
    assert re.findall(r'#include "(.+)"', umbrella) == HEADERS


@pytest.mark.parametrize(("language", "standard"), [("c", "c99"), ("c++", "c++11")])
def test_each_header_compiles_alone(run, language, standard):
    flags = ["-fsyntax-only", "-Wall", "-Wextra", "-Werror", "-pedantic", f"-std={standard}"]
    for header in ["dmvad.h", *HEADERS]:
        source = f"#include <{header}>\n#include <{header}>\n"
        compiler = "cc" if language == "c" else "c++"
        run(compiler, *flags, f"-I{CORE}/include", "-x", language, "-", input=source)


@pytest.mark.parametrize("header", HEADERS)
def test_declarations_have_c_linkage(header):
    text = (CORE / "include" / header).read_text()
    declares = re.search(r"^(extern .*|[a-z].*\(.*[,;])$", text, re.MULTILINE)
    assert not declares or 'extern "C" {' in text


def build(run, source, *options):
    folder = source / "build"
    # Unoptimised, as this is about the build system.
    run("cmake", "-S", source, "-B", folder, "-DCMAKE_BUILD_TYPE=None", *options)
    run("cmake", "--build", folder)
    return folder


def consume(run, folder, how, *options):
    folder.mkdir()
    (folder / "main.cpp").write_text(PROGRAM)
    (folder / "CMakeLists.txt").write_text(
        f"cmake_minimum_required(VERSION 3.16)\nproject(user CXX)\n{how}\n"
        "add_executable(user main.cpp)\ntarget_link_libraries(user dmvad::dmvad)\n"
    )
    assert run(str(build(run, folder, *options) / "user")) == f"{__version__} {Design().size(2)}\n"


def test_add_subdirectory_from_cxx_without_floating_point(run, tmp_path):
    run("c++", "--version")
    how = f'add_subdirectory("{CORE.as_posix()}" dmvad)'
    consume(run, tmp_path / "user", how, "-DDMVAD_FLOAT32=OFF")
    symbols = run("nm", tmp_path / "user/build/dmvad/libdmvad.a")
    assert "dmvad_levels_fixed" in symbols
    assert "dmvad_levels_float32" not in symbols


def test_find_package_after_the_installation_has_moved(run, tmp_path):
    run("c++", "--version")
    run("cmake", "-S", CORE, "-B", tmp_path / "core", "-DCMAKE_BUILD_TYPE=None")
    run("cmake", "--build", tmp_path / "core")
    run("cmake", "--install", tmp_path / "core", "--prefix", tmp_path / "installed")
    moved = (tmp_path / "installed").rename(tmp_path / "moved")
    how = f"find_package(dmvad {__version__} REQUIRED)"
    consume(run, tmp_path / "user", how, f"-DCMAKE_PREFIX_PATH={moved}")


def test_every_manifest_has_the_packages_version():
    versions = {
        yaml.safe_load((CORE / "idf_component.yml").read_text())["version"],
        json.loads((CORE / "library.json").read_text())["version"],
        json.loads((CORE / "micropython/package.json").read_text())["version"],
    }
    assert versions == {__version__}


def test_the_esp_idf_component_registers_every_source(run, tmp_path):
    """ESP-IDF first runs a component's CMakeLists.txt as a script, with a macro such as this."""
    script = tmp_path / "component.cmake"
    script.write_text(f"""
        set(ESP_PLATFORM 1)
        macro(idf_component_register)
            cmake_parse_arguments(component "" "" "SRCS;INCLUDE_DIRS;PRIV_INCLUDE_DIRS" ${{ARGN}})
            message(STATUS "${{component_SRCS}}")
        endmacro()
        include("{CORE.as_posix()}/CMakeLists.txt")
    """)
    registered = run("cmake", "-P", script).removeprefix("-- ").strip().split(";")
    assert sorted(registered) == sorted(source.as_posix() for source in core_sources())


def test_the_zephyr_module_names_the_fixed_point_sources(run, tmp_path):
    """With stand-ins for Zephyr's CMake functions."""
    module = yaml.safe_load((CORE / "zephyr/module.yml").read_text())["build"]
    assert "config DMVAD\n" in (CORE / module["kconfig"]).read_text()
    (tmp_path / "CMakeLists.txt").write_text(f"""
        cmake_minimum_required(VERSION 3.20)
        project(app NONE)
        set(CONFIG_DMVAD y)
        foreach(name include_directories library_named library_include_directories)
            function(zephyr_${{name}})
            endfunction()
        endforeach()
        function(zephyr_library_sources)
            file(WRITE ${{CMAKE_BINARY_DIR}}/sources "${{ARGN}}")
        endfunction()
        add_subdirectory("{CORE.as_posix()}/{module["cmake"]}" dmvad)
    """)
    named = (build(run, tmp_path) / "sources").read_text().split(";")
    assert sorted(named) == sorted(source.as_posix() for source in core_sources(float32=False))
