export function isHttpUrl(text: string): boolean {
  return /^https?:\/\//i.test(text) && URL.canParse(text);
}

export function withoutFragment(url: string): string {
  const hash = url.indexOf("#");
  return hash === -1 ? url : url.slice(0, hash);
}

/** Takes the user name and password out of every URL in `text`. */
export function withoutCredentials(text: string): string {
  return text.includes("@") ? text.replace(/(\b[a-z][a-z0-9]{1,9}:\/\/)[^/?#\s"\\]*@/gi, "$1") : text;
}
