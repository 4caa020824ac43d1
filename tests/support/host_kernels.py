"""The CUDA source under a sanitizer: compiled with g++, and served by a process of its own."""

import contextlib
import ctypes
import functools
import hashlib
import os
import platform
import re
import shutil
import struct
import subprocess
import tempfile
import threading
from pathlib import Path
from unittest import mock

import numpy as np

from sis_gpu.backends.cuda.device import Device
from sis_gpu.backends.cuda.source import assemble

from support.simulated_gpu import build_folder

HEADER = Path(__file__).with_name("host_cuda.h")
FLAGS = {
    "address": ["-O0", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"],
    "thread": ["-O0", "-fsanitize=thread"],
}


class KernelFault(AssertionError):
    """A kernel crashed, or a sanitizer stopped it."""


def _build(code, sanitizer):
    expanded = subprocess.run(
        ["g++", "-E", "-P", "-xc++", "-"], input=code, text=True, capture_output=True, check=True
    )
    names = re.findall(r"__global__ void (\w+)", expanded.stdout)
    program = (
        f"{HEADER.read_text()}\n{code}\nint main() {{ return host::serve({', '.join(names)}); }}\n"
    )
    flags = ["-std=c++17", "-pthread", "-ffp-contract=off", "-Wall", "-Wextra", "-Werror"]
    flags += FLAGS[sanitizer]
    binary = build_folder() / hashlib.sha256(f"{flags}{program}".encode()).hexdigest()[:24]
    if not binary.exists():
        partial = binary.with_suffix(f".{threading.get_native_id()}")
        done = subprocess.run(
            ["g++", *flags, "-xc++", "-", "-o", partial],
            input=program,
            text=True,
            capture_output=True,
        )
        assert done.returncode == 0, done.stderr
        partial.replace(binary)
    return binary, names


def _checked(argument, role, kind, size):
    """An argument as a NumPy array, if it has its parameter's type. CuPy checks none."""
    if role == "value":
        assert isinstance(argument, np.generic), f"{argument!r} has no NumPy type"
        assert argument.dtype == np.dtype(kind + size), f"{argument!r} is no {kind}{size}"
        return np.array([argument])
    if isinstance(argument, np.uint64) and argument == 0:
        return np.zeros(0, np.uint8)
    assert argument.flags.c_contiguous, "a strided view arrives as its base pointer"
    if kind == "s":
        assert argument.nbytes % int(size) == 0, "the array holds no whole number of structs"
    else:
        assert argument.dtype == np.dtype(kind + size), f"the array is no {kind}{size}"
    # The simulated device's memory is the host's.
    return np.ctypeslib.as_array((ctypes.c_uint8 * argument.nbytes).from_address(argument.data.ptr))


class HostKernels:
    def __init__(self, code, sanitizer):
        binary, self.names = _build(code, sanitizer)
        # GCC's sanitizers cannot always map their memory under address randomisation.
        prefix = ["setarch", platform.machine(), "-R"] if shutil.which("setarch") else []
        if prefix and subprocess.run([*prefix, "true"], capture_output=True).returncode:
            prefix = []
        self.workers, self.lock = 4 if sanitizer == "thread" else 1, threading.Lock()
        # A long report would fill a pipe, and the server would wait for ever.
        self.report = tempfile.TemporaryFile()  # noqa: SIM115
        self.process = subprocess.Popen(
            [*prefix, binary],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self.report,
            env=os.environ | {"TSAN_OPTIONS": "halt_on_error=1", "ASAN_OPTIONS": "detect_leaks=0"},
        )
        self.signatures = {
            name: [
                tuple(part.split(":")) for part in self.process.stdout.readline().decode().split()
            ]
            for name in self.names
        }

    def launch(self, name, grid, block, arguments):
        pairs = zip(arguments, self.signatures[name], strict=True)
        arrays = [_checked(argument, *parameter) for argument, parameter in pairs]
        request = [struct.pack("6I", self.names.index(name), self.workers, *grid, *block)]
        for array in arrays:
            request += [struct.pack("Q", array.nbytes), array.tobytes()]
        with self.lock:
            self.process.stdin.write(b"".join(request))
            self.process.stdin.flush()
            for (role, _, _), array in zip(self.signatures[name], arrays, strict=True):
                if role == "out":
                    self.process.stdout.readinto(array)
            if self.process.stdout.read(1) != b".":
                self.report.seek(0)
                raise KernelFault(f"{name}: {self.report.read().decode()}")

    def close(self):
        self.process.kill()
        self.process.communicate()
        self.report.close()


@contextlib.contextmanager
def sanitized(sanitizer, edit=str):
    """On a simulated machine, launch the source as `edit` returns it, and replay no graphs."""
    servers = {}

    def kernel(device, module, name):
        if module not in servers:
            servers[module] = HostKernels(edit(assemble(module)), sanitizer)
        return functools.partial(servers[module].launch, name)

    with (
        mock.patch.object(Device, "kernel", kernel),
        mock.patch("sis_gpu.backends.cuda.batch.REPLAY", 2**30),
    ):
        try:
            yield
        finally:
            for server in servers.values():
                server.close()
