"""Written by denofetch."""

PLAN = {
    "format": 2,
    "flags": [],
    "ruleFiles": ["action.sh", "build.bzl", "check-lock.sh", "copy.sh", "defs.bzl", "downloads.bzl", "hub.bzl", "hub_targets.bzl", "launcher.sh", "library.bzl", "lock.bzl", "merge-coverage.sh", "node_modules.bzl", "packages.bzl", "platforms.bzl", "project.bzl", "project.sh", "rules_deno.bzl", "run-layout.sh", "run.bzl", "scripts.bzl", "scripts.sh", "shell.bzl", "support_targets.bzl", "test.sh", "toolchain.bzl", "tree.bzl", "layout/lay-out.sh", "layout/unpack.sh"],
    "lock": {
        "path": "../deno.lock",
        "digest": "955fcbc67caef6a046402f013b7731335e378cb82837ddabdc54f18f7add6b8f",
        "header": {
            "version": "5",
            "workspace": {},
        },
    },
    "env": {
        "JSR_URL": "https://jsr.io/",
        "NPM_CONFIG_REGISTRY": "https://npm.example/",
    },
    "npmrc": "registry=https://npm.example/\n//npm.example/:email=none\n",
    "limits": {
        "unpackedBytes": 4294967296,
        "unpackedEntries": 500000,
    },
    "nodeModules": "auto",
    "isCommonJs": False,
    "hasScripts": False,
    "hasVendor": False,
    "variesByPlatform": True,
    "deno": {},
    "imports": {
        "branch": ["3a375a4657", "base", "bc907f6c0a"],
        "leaf": ["3a375a4657", "base"],
        "word": ["0ae230084a", "base"],
    },
    "npmImports": {
        "npm:branch@1": "branch",
        "npm:leaf@1": "leaf",
    },
    "groups": {
        "0ae230084a": {
            "downloads": ["0ae230084a"],
            "lock": {
                "hosts": ["jsr.io:443", "modules.example:443"],
            },
            "cache": {
                "files": {
                    "remote/https/modules.example/1c38fa18219cd558c8926dbdd7ff14db5943bce5cf7f3b70bca17f0041076de5": [],
                },
            },
        },
        "3a375a4657": {
            "downloads": ["3a375a4657"],
            "lock": {
                "specifiers": {
                    "npm:leaf@1": "1.0.0",
                },
                "npm": {
                    "leaf@1.0.0": {
                        "integrity": "sha512-OWY5MTE2MWY0MzQzM2U0OWE2ZGU2ZGI2ODBkNzlmNjAxNTlmMmU0YWM5MTcyNjIxYTEyODQ2NDI4MTU4NDQwYg==",
                    },
                },
                "hosts": ["jsr.io:443"],
            },
            "cache": {
                "folders": {
                    "npm/npm.example/leaf": [],
                },
            },
            "project": {
                "folders": {
                    "node_modules/.deno/leaf@1.0.0/node_modules/leaf": [],
                },
            },
            "links": [
                [
                    "node_modules/leaf",
                    ".deno/leaf@1.0.0/node_modules/leaf",
                    [],
                    True,
                ],
            ],
        },
        "base": {
            "downloads": [],
            "lock": {
                "hosts": ["jsr.io:443"],
            },
        },
        "bc907f6c0a": {
            "downloads": ["bc907f6c0a", "bc907f6c0a_linux_x64"],
            "lock": {
                "specifiers": {
                    "npm:branch@1": "1.0.0",
                },
                "npm": {
                    "branch@1.0.0": {
                        "integrity": "sha512-ZjM4Yzc2NGM4YWEwMGI2NTc4ZjQyNTRhNGRjNmQ5YjUwZjg4ZmE5MjZlMjcwZWE3ODU5YmQxYjcwN2NkODY2Mg==",
                        "dependencies": ["leaf"],
                        "optionalDependencies": ["native"],
                    },
                    "native@1.0.0": {
                        "integrity": "sha512-YmVmMzJkMmMzMTVhMjg5NTc2ZjJhNjgyOGQyN2VkYjE2YmIzMTZhNGQ4NWMyNzFmMmQ3OTQwNDVmM2VhNjY4ZA==",
                        "os": ["linux"],
                        "cpu": ["x64"],
                    },
                },
                "hosts": ["jsr.io:443"],
            },
            "cache": {
                "folders": {
                    "npm/npm.example/branch": [],
                    "npm/npm.example/native": [],
                },
            },
            "project": {
                "folders": {
                    "node_modules/.deno/branch@1.0.0/node_modules/branch": [],
                    "node_modules/.deno/native@1.0.0/node_modules/native": ["linux-x64"],
                },
            },
            "links": [
                [
                    "node_modules/.deno/branch@1.0.0/node_modules/leaf",
                    "../../leaf@1.0.0/node_modules/leaf",
                    [],
                    True,
                ],
                [
                    "node_modules/.deno/branch@1.0.0/node_modules/native",
                    "../../native@1.0.0/node_modules/native",
                    ["linux-x64"],
                    True,
                ],
                [
                    "node_modules/.deno/node_modules/native",
                    "../native@1.0.0/node_modules/native",
                    ["linux-x64"],
                    True,
                ],
                [
                    "node_modules/branch",
                    ".deno/branch@1.0.0/node_modules/branch",
                    [],
                    True,
                ],
            ],
        },
    },
    "scripts": {},
    "downloads": {
        "0ae230084a": {
            "files": {
                "2adc78a0f5d1caee0eba4b62": ["https://modules.example/word@1.0.0/mod.ts", "sha256-Pb++Wo09j4J08Rrx1Y7UXTzih4PV/Ki94mdlgZQzj5g="],
            },
        },
        "3a375a4657": {
            "files": {
                "63dec1f758f9c140494ed285": ["https://npm.example/leaf/-/leaf-1.0.0.tgz", "sha512-OWY5MTE2MWY0MzQzM2U0OWE2ZGU2ZGI2ODBkNzlmNjAxNTlmMmU0YWM5MTcyNjIxYTEyODQ2NDI4MTU4NDQwYg=="],
            },
        },
        "bc907f6c0a": {
            "files": {
                "aa59d2c4d44fb1e6e66051cb": ["https://npm.example/branch/-/branch-1.0.0.tgz", "sha512-ZjM4Yzc2NGM4YWEwMGI2NTc4ZjQyNTRhNGRjNmQ5YjUwZjg4ZmE5MjZlMjcwZWE3ODU5YmQxYjcwN2NkODY2Mg=="],
            },
        },
        "bc907f6c0a_linux_x64": {
            "platforms": ["linux-x64"],
            "files": {
                "ad741b4dec59c8d484f5f356": ["https://npm.example/native/-/native-1.0.0.tgz", "sha512-YmVmMzJkMmMzMTVhMjg5NTc2ZjJhNjgyOGQyN2VkYjE2YmIzMTZhNGQ4NWMyNzFmMmQ3OTQwNDVmM2VhNjY4ZA=="],
            },
        },
    },
}
