/** A remote module's text as Deno reads it: in its declared charset, else UTF-8, with no BOM. */
export function decodeModule(bytes: Uint8Array, contentType = ""): string {
  const label = /;\s*charset="?([^";\s]+)/i.exec(contentType)?.[1];
  let decoder = new TextDecoder();
  try {
    decoder = new TextDecoder(label);
  } catch {
    // Deno fails on an unknown charset, so its lock has no hash that UTF-8 could wrongly match.
  }
  // Unless it streams, Node reads windows-1252, which the label "latin1" also means, as ISO 8859-1.
  return decoder.decode(bytes, { stream: true }) + decoder.decode();
}

/** A content type for the decoded text. */
export function withoutCharset(contentType: string): string {
  return contentType.replace(/;\s*charset=[^;]*/i, "");
}
