import { integrityOf, parseIntegrity, toIntegrity } from "./integrity.ts";

const [sha1, sha256, sha512] = ["sha1", "sha256", "sha512"].map((algorithm) => integrityOf("a", algorithm));
const SHA1_HEX = "86f7e437faa5a7fce15d1ddcb9eaeaea377667b8";
const SHA256_HEX = "ca978112ca1bbdcafac231b39a23dc4da786eff8147c4e72b9807785afee48bb";

test.each([
  [SHA1_HEX, sha1],
  [SHA256_HEX.toUpperCase(), sha256],
  [`sha256-${SHA256_HEX}`, sha256],
  [sha512.replaceAll("=", ""), sha512],
  [`${sha1} ${sha512}\n${sha256}`, sha512],
])("%j is %s", (hash, integrity) => expect(toIntegrity(hash)).toBe(integrity));

test.each(["", "sha256-", "sha256-../../x", `sha512-${SHA1_HEX}`, SHA256_HEX.slice(1), "md5-DMF1ucDxtqgxw5niaXcmYQ=="])(
  "%j is no hash",
  (hash) => expect(toIntegrity(hash)).toBeUndefined(),
);

test("an integrity comes apart into its algorithm and hex", () => {
  expect(parseIntegrity(sha256)).toEqual({ algorithm: "sha256", hex: SHA256_HEX });
});
