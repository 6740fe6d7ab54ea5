import { join } from "node:path";
import { pathToFileURL } from "node:url";

/** A URL in the form in which it can be compared. `pathToFileURL` escapes these signs, and resolving a path does not. */
export function comparable(url: string): string {
  return url.startsWith("file:") ? url.replace(/%(5B|5D|5E|7C|7E)/g, decodeURIComponent) : url;
}

export function fileUrlOf(path: string): string {
  return pathToFileURL(path).href;
}

export function folderUrlOf(dir: string): string {
  return fileUrlOf(join(dir, "/"));
}
