load(":private/targets.bzl", "hub_targets")

package(default_visibility = ["//visibility:public"])

hub_targets(name = "deno_dir")
