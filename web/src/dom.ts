// Small helpers for the document. Text only ever enters it as text.

export function byId<T extends Element>(id: string, type: new () => T): T {
  const found = document.getElementById(id);
  if (!(found instanceof type)) throw new Error(`The page has no ${type.name} called ${id}.`);
  return found;
}

export const button = (id: string) => byId(id, HTMLButtonElement);
export const part = (id: string) => byId(id, HTMLElement);

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Shows a message until it is dismissed or another comes. */
export function notify(message: string, undo?: () => Promise<void>): void {
  part("notice-text").textContent = message;
  part("notice").hidden = false;
  button("notice-undo").hidden = !undo;
  button("notice-undo").onclick = () => {
    dismiss();
    if (undo) attempt(undo);
  };
}

export function dismiss(): void {
  part("notice").hidden = true;
}

/** Starts work, and shows its failure if it fails. */
export function attempt(work: () => Promise<unknown>): void {
  work().catch((failure: unknown) => notify(sentence(messageOf(failure))));
}

export const messageOf = (failure: unknown) => (failure instanceof Error ? failure.message : String(failure));

export const sentence = (text: string) =>
  text.charAt(0).toUpperCase() + text.slice(1) + (/[.?!]$/.test(text) ? "" : ".");

export function download(name: string, bytes: Bytes): void {
  const href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export type Bytes = Uint8Array<ArrayBuffer>;

export const bytesOf = async (source: Blob | Response): Promise<Bytes> =>
  new Uint8Array(await source.arrayBuffer());

/** One of the site's own files. */
export async function fetchBytes(path: string): Promise<Bytes> {
  const response = await fetch(path);
  if (!response.ok) throw new Error(`The site's file ${path} could not be loaded.`);
  return bytesOf(response);
}

/** Hands over the files that are dropped while `view` shows, or chosen after a press of `opener`. */
export function acceptFiles(
  view: HTMLElement,
  opener: HTMLButtonElement,
  chooser: HTMLInputElement,
  take: (files: File[]) => Promise<void>,
): void {
  const isOurs = (event: DragEvent) => !view.hidden && event.dataTransfer?.types.includes("Files");
  window.addEventListener("dragover", (event) => {
    if (!isOurs(event)) return;
    event.preventDefault();
    document.body.classList.add("dropping");
  });
  window.addEventListener("dragleave", () => document.body.classList.remove("dropping"));
  const drop = (event: DragEvent) => {
    if (!isOurs(event)) return;
    event.preventDefault();
    event.stopPropagation();
    document.body.classList.remove("dropping");
    const files = [...(event.dataTransfer?.files ?? [])];
    attempt(() => take(files));
  };
  window.addEventListener("drop", drop, { capture: true });
  opener.onclick = () => chooser.click();
  chooser.onchange = () => {
    const files = [...(chooser.files ?? [])];
    chooser.value = "";
    if (files.length > 0) attempt(() => take(files));
  };
}
