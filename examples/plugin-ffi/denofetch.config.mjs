const release = "https://example.com/libadd/1.0.0";

const urls = {
  "linux-x64": `${release}/linux-x64.so`,
  "linux-arm64": `${release}/linux-arm64.so`,
  "darwin-arm64": `${release}/darwin-arm64.dylib`,
};

export default { plugins: [["./ffi-plugin.mjs", { name: "libadd", urls }]] };
