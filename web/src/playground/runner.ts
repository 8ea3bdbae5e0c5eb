// In a worker: runs one script, and tells the page what it gives.

import { Preview } from "../../generated/engine";
import type { Bytes } from "../dom";
import { emit, newScripts, now, type Page, setPage, using } from "../engine/page";
import { ask, Status } from "../engine/relay";

export interface SoundFacts {
  rate: number;
  channels: number;
  wholeSeconds: number;
  seconds: number;
  peak: number;
  wav: Bytes;
  spectrogram: Bytes;
}

/** What the page shows. */
export type Result =
  | { kind: "printed"; text: string }
  | { kind: "problem"; text: string; isWarning: boolean }
  | { kind: "picture"; png: Bytes }
  | { kind: "file"; path: string; bytes: Bytes; sound?: SoundFacts }
  | { kind: "note"; text: string };

export type RunEvent =
  | Result
  | { kind: "unshown file"; path: string; bytes: Bytes }
  | { kind: "progress"; share: number }
  | { kind: "play"; samples: Float32Array<ArrayBuffer>; channels: number }
  | { kind: "microphone closed" };

export interface Devices {
  rate: number;
  /** The seconds for which the speaker holds a first block back. */
  delay: number;
  /** For `ask`, where the browser allows it. */
  line?: string;
}

/** What one run may show, in characters. More would leave the page too busy to take a press of Stop. */
const ROOM = 1_000_000;
const WEIGHTS = { line: 100, problem: 2000, picture: 5000 };
const SHORTEST_WAIT = 0.1;
const SOUND_FILE = /\.(wav|flac)$/i;
const NO_RELAY =
  "a script can wait for the microphone only through a service worker, and this browser allows none here: " +
  "open the page from https or localhost, outside a private window, or drop in a recording and `read` it";

const tell: (event: RunEvent) => void = emit;

export class Runner {
  private readonly scripts = newScripts();
  private room = ROOM;
  private readonly unshown = new Set<string>();

  /** Says whether the script did not fail. */
  run(script: string, files: Map<string, Bytes>, devices: Devices): boolean {
    for (const [path, bytes] of files) this.scripts.put_file(path, bytes);
    setPage({ ...this.console(), ...speaker(devices), ...microphone(devices) });
    const succeeded = this.scripts.run(script, []);
    for (const path of this.unshown) {
      const bytes = this.scripts.file(path) as Bytes | undefined;
      if (bytes) tell({ kind: "unshown file", path, bytes });
    }
    return succeeded;
  }

  private console(): Partial<Page> {
    let progressed = 0;
    return {
      print: (text) => {
        if (this.takeRoom(WEIGHTS.line + text.length)) tell({ kind: "printed", text });
      },
      problem: (text, isWarning) => {
        if (!isWarning || this.takeRoom(WEIGHTS.problem)) tell({ kind: "problem", text, isWarning });
      },
      picture: (png) => {
        if (this.takeRoom(WEIGHTS.picture)) tell({ kind: "picture", png: png.slice() });
      },
      wrote: (given) => {
        const path = this.scripts.plain_path(given);
        if (!this.takeRoom(WEIGHTS.picture)) return void this.unshown.add(path);
        const bytes = this.scripts.file(path) as Bytes | undefined;
        if (bytes) tell({ kind: "file", path, bytes, sound: soundFacts(path, bytes) });
      },
      progress: (share) => {
        if (now() > progressed + SHORTEST_WAIT) {
          progressed = now();
          tell({ kind: "progress", share });
        }
        return true;
      },
    };
  }

  private takeRoom(weight: number): boolean {
    if (this.room < 0) return false;
    this.room -= weight;
    if (this.room < 0)
      tell({ kind: "note", text: "The run gave more than a page can hold. The rest is left out." });
    return this.room >= 0;
  }
}

function soundFacts(path: string, bytes: Bytes): SoundFacts | undefined {
  if (!SOUND_FILE.test(path)) return undefined;
  try {
    return using(Preview.read(path, bytes), (preview) => {
      const { rate, channels, whole_seconds: wholeSeconds, seconds, peak, wav, spectrogram } = preview;
      return {
        rate,
        channels,
        wholeSeconds,
        seconds,
        peak,
        wav: wav as Bytes,
        spectrogram: spectrogram as Bytes,
      };
    });
  } catch (thrown) {
    // A file that cannot be previewed can still be downloaded.
    if (typeof thrown === "string") return undefined;
    throw thrown;
  }
}

function speaker({ rate, delay, line }: Devices): Partial<Page> {
  let end = 0;
  return {
    device_rate: () => rate,
    play: (samples, channels) => {
      end = (end < now() ? now() + delay : end) + samples.length / channels / rate;
      tell({ kind: "play", samples: samples.slice(), channels });
    },
    drain: (seconds) => {
      const wait = () => end - seconds - now();
      if (wait() < (seconds > 0 ? SHORTEST_WAIT : 0)) return true;
      if (line) return ask(line, "wait", wait()).status === Status.done;
      while (wait() > 0); // With no relay, a worker has no way to sleep.
      return true;
    },
  };
}

function microphone({ line }: Devices): Partial<Page> {
  if (!line) return { open_microphone: () => NO_RELAY };
  return {
    open_microphone: () => {
      const { status, body } = ask(line, "microphone");
      if (status === Status.refused) return new TextDecoder().decode(body);
      return status === Status.done || status === Status.stopped ? undefined : NO_RELAY;
    },
    hear: () => {
      const { status, body } = ask(line, "hear");
      return status === Status.done ? new Float32Array(body) : new Float32Array();
    },
    close_microphone: () => tell({ kind: "microphone closed" }),
  };
}
