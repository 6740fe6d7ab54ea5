"""Rules that run Deno offline, on the dependencies in the lock."""

load(":build.bzl", _deno_build = "deno_build", _deno_check = "deno_check", _deno_compile = "deno_compile")
load(":library.bzl", _deno_library = "deno_library")
load(":run.bzl", _deno_binary = "deno_binary", _deno_fmt_test = "deno_fmt_test", _deno_lint_test = "deno_lint_test", _deno_test = "deno_test")
load(":toolchain.bzl", _deno_toolchain = "deno_toolchain")

deno_binary = _deno_binary
deno_build = _deno_build
deno_check = _deno_check
deno_compile = _deno_compile
deno_fmt_test = _deno_fmt_test
deno_library = _deno_library
deno_lint_test = _deno_lint_test
deno_test = _deno_test
deno_toolchain = _deno_toolchain
