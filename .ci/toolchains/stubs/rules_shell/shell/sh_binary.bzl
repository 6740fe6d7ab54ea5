"""Lets Bazel's built-in BUILD files load. No test runs such a target."""

def sh_binary(name, srcs, **_unused):
    native.filegroup(name = name, srcs = srcs)
