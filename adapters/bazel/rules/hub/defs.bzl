"""Rules that run Deno offline, on the dependencies in the lock."""

load(":private/build.bzl", _deno_build = "deno_build", _deno_check = "deno_check_test")
load(":private/library.bzl", _deno_library = "deno_library")
load(":private/run.bzl", _deno_binary = "deno_binary", _deno_test = "deno_test")
load(":private/toolchain.bzl", _deno_toolchain = "deno_toolchain")

deno_binary = _deno_binary
deno_build = _deno_build
deno_check = _deno_check
deno_library = _deno_library
deno_test = _deno_test
deno_toolchain = _deno_toolchain
