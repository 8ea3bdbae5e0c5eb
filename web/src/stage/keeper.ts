// In a worker: keeps the stage's hologram, solves it and listens with it.

import { Clip, new_stage } from "../../generated/engine";
import type { Bytes } from "../dom";
import { emit, newScripts, now, Refusal, setPage, using } from "../engine/page";
import { isValid } from "../engine/ticket";
import ghostScript from "./ghost.holo";
import type { Span } from "./spans";

/** A spectrogram's power, by row and column, from the highest band down. */
export interface Picture {
  powers: Float32Array;
  columns: number;
  rows: number;
}

export interface Contents {
  rate: number;
  seconds: number;
  /** The share of the trace. */
  used: number;
  /** What an opened file had lost already. */
  lost: Span[];
  sounds: { name: string; seconds: number }[];
}

export interface Recalled {
  wav: Bytes;
  picture: Picture;
  /** Against the original, in decibels. */
  quality: number;
}

export interface Reading {
  isRecoverable: boolean;
  sounds: Recalled[];
}

export interface Heard {
  scores: number[];
  /** `origin` stays the same for as long as one answer lasts. */
  answer: { sound: number; at: number; origin: number } | null;
}

const RATE = 22_050;
/** Powers of two are the quickest to solve. */
const FIRST_SECONDS = 2 ** 20 / RATE;
/** A solve goes on for this long even if a newer erasure waits, so that a long drag is heard. */
const PATIENCE_SECONDS = 0.6;
/** Past this share in use, the trace grows to `REDUNDANCY` times its sounds, so that half of it can always be lost. */
const FULLEST = 0.4;
const REDUNDANCY = 3;
const LONGEST_SOUND = 60;
const MOST_STORED = 180;
const ROWS = 112;
const COLUMNS = { sound: 260, ghost: 520, trace: 720 };

export class Keeper {
  private readonly scripts = newScripts();
  private stage = new_stage(FIRST_SECONDS, RATE);

  clear(): void {
    this.stage.free();
    this.stage = new_stage(FIRST_SECONDS, RATE);
  }

  /** Gives the name that it took. */
  store(wanted: string, samples: Float32Array, rate: number): string {
    const { seconds, used, sounds } = this.contents();
    const needed = used * seconds + samples.length / rate;
    if (needed > MOST_STORED) {
      throw new Refusal(
        `there is no room for "${wanted}": the stage holds ${MOST_STORED} s of sound, so forget one first`,
      );
    }
    if (needed > FULLEST * seconds) this.stage.resize(REDUNDANCY * needed);
    let name = wanted;
    for (let number = 2; sounds.some((sound) => sound.name === name); number++) name = `${wanted} ${number}`;
    this.stage.store(name, samples, rate);
    return name;
  }

  /** Gives the name that it took, and what there is to warn of. */
  storeFile(fileName: string, bytes: Bytes): { name: string; warnings: string[] } {
    return using(Clip.read(fileName, bytes, LONGEST_SOUND), ({ samples, rate, is_cut, warnings }) => {
      const name = this.store(fileName.replace(/(.)\.[^.]*$/, "$1"), samples, rate);
      if (is_cut) warnings.push(`only the first ${LONGEST_SOUND} s of "${fileName}" are stored`);
      return { name, warnings };
    });
  }

  forget(name: string): void {
    this.stage.forget(name);
  }

  open(fileName: string, bytes: Bytes): void {
    this.stage.open(fileName, bytes);
  }

  save(isErased: boolean): Bytes {
    return this.stage.save(isErased) as Bytes;
  }

  contents(): Contents {
    return JSON.parse(this.stage.contents()) as Contents;
  }

  trace(): Picture {
    return { powers: this.stage.picture(COLUMNS.trace, ROWS), columns: COLUMNS.trace, rows: ROWS };
  }

  /** Erases these spans and no others, and reads the sounds out. It gives up if the `ticket` is withdrawn. */
  read(erased: Span[], ticket?: string): Reading | undefined {
    let nextLook = now() + PATIENCE_SECONDS;
    setPage({
      progress: (share) => {
        emit(share);
        if (!ticket || now() < nextLook) return true;
        nextLook = now() + PATIENCE_SECONDS / 4;
        return isValid(ticket);
      },
    });
    if (!this.stage.erase(new Float64Array(erased.flat()))) return undefined;
    const sounds = this.contents().sounds.map(({ name }) => {
      const wav = this.stage.recall(name, true) as Bytes;
      return { wav, picture: pictureOf(wav, COLUMNS.sound), quality: this.stage.quality(name) };
    });
    return { isRecoverable: this.stage.is_recoverable(), sounds };
  }

  listen(rate: number, matching: string): void {
    this.stage.listen(rate, matching);
  }

  hear(samples: Float32Array): Heard | null {
    return JSON.parse(this.stage.hear(samples)) as Heard | null;
  }

  /** What a share of a key recalls of this sound from Gabor's holophone. */
  ghost(name: string, share: number, keySeconds: number): Recalled & { theory: number } {
    const [printed, problems]: [number[], string[]] = [[], []];
    setPage({ print: (text) => printed.push(Number(text)), problem: (report) => problems.push(report) });
    this.scripts.put_file("value.wav", this.stage.recall(name, false));
    if (!this.scripts.run(ghostScript, [`share=${share}`, `length=${keySeconds}s`])) {
      throw new Refusal(`"${name}" has no ghost: ${problems.at(-1)?.split("\n")[0]?.replace("error: ", "")}`);
    }
    const [wav, [quality = NaN, theory = NaN]] = [this.scripts.file("ghost.wav") as Bytes, printed];
    return { wav, picture: pictureOf(wav, COLUMNS.ghost), quality, theory };
  }
}

function pictureOf(wav: Bytes, columns: number): Picture {
  const powers = using(Clip.read("sound", wav, Infinity), (clip) => clip.picture(columns, ROWS));
  return { powers, columns, rows: ROWS };
}
