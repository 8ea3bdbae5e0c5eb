// The global `page`, which the engine calls. `engine/src/page.rs` says what each function does.

import { new_scripts, type Scripts } from "../../generated/engine";

export interface Page {
  print: (text: string) => void;
  problem: (report: string, isWarning: boolean) => void;
  wrote: (path: string) => void;
  picture: (png: Uint8Array) => void;
  progress: (share: number) => boolean;
  device_rate: () => number;
  open_microphone: () => string | undefined;
  hear: () => Float32Array;
  close_microphone: () => void;
  play: (samples: Float32Array, channels: number) => void;
  drain: (seconds: number) => boolean;
}

/** A failure after which the worker goes on. */
export class Refusal extends Error {}

let fault: string | undefined;

export const lastFault = () => fault;

export const now = () => performance.now() / 1000;

const ignore = () => undefined;

/** Gives the engine a page that does these things, and nothing else. */
export function setPage(page: Partial<Page>): void {
  const idle: Page = {
    print: ignore,
    problem: ignore,
    wrote: ignore,
    picture: ignore,
    progress: () => true,
    device_rate: () => 0,
    open_microphone: () => "there is no microphone here",
    hear: () => new Float32Array(),
    close_microphone: ignore,
    play: ignore,
    drain: () => true,
  };
  Object.assign(globalThis, { page: { ...idle, ...page, now, fault: (words: string) => (fault = words) } });
}

export function newScripts(): Scripts {
  setPage({});
  return new_scripts(
    EXAMPLES.map(({ name }) => name),
    EXAMPLES.map(({ text }) => text),
  );
}

/** Tells the `Remote` something in the middle of a call. */
export function emit(event: unknown): void {
  postMessage({ event });
}

/** Frees one of the engine's objects after use. */
export function using<Held extends { free(): void }, Made>(held: Held, use: (held: Held) => Made): Made {
  try {
    return use(held);
  } finally {
    held.free();
  }
}
