// The stage: what each control does, and what the headline says.

import { audio, peakOf } from "../audio/context";
import type { Block } from "../audio/capture";
import { type Microphone, openMicrophone } from "../audio/microphone";
import {
  acceptFiles,
  attempt,
  button,
  byId,
  bytesOf,
  dismiss,
  download,
  fetchBytes,
  messageOf,
  notify,
  part,
  sentence,
} from "../dom";
import type { View } from "../main";
import { count, duration, percent } from "../wording";
import { Card } from "./cards";
import { Ear, noisyScrap } from "./ear";
import { GaborView } from "./gabor";
import type { Reading } from "./keeper";
import { Memory, type Snapshot } from "./memory";
import { bufferOf, Player } from "./player";
import { finishedRecording, LONGEST_RECORDING } from "./recording";
import { covers, extent, type Span, united } from "./spans";
import { TraceView } from "./trace";

/** The tenths of the trace, in the order in which the button erases them. */
const TENTHS = [4, 5, 3, 6, 2, 7, 1, 8, 0, 9].map((tenth): Span => [tenth / 10, (tenth + 1) / 10]);

const say = (words: string) => (part("headline").textContent = words);

export class StageView implements View {
  private readonly root = part("stage");
  private readonly matching = byId("matching", HTMLSelectElement);
  private readonly memory = new Memory(
    (share) => part("gauge").style.setProperty("--solved", String(share)),
    (reading) => this.takeReading(reading),
    // A change that is under way recovers by itself.
    () => this.root.ariaBusy === "true" || this.load(),
  );
  private readonly player = new Player(() => this.showPlaying());
  private readonly trace = new TraceView((span) => attempt(() => this.erase([...this.memory.erased, span])));
  private readonly gabor = new GaborView(this.memory, async (sound, ghost, words) => {
    say(words);
    await this.player.play(
      ghost.wav,
      this.player.playing?.sound === sound ? this.player.playing : { sound, loops: true },
    );
  });
  private snapshot?: Snapshot;
  private reading?: Reading;
  private cards: Card[] = [];
  private ear?: Ear;
  private scrapEar?: Ear;
  private microphone?: Promise<Microphone>;
  private isListening = false;
  private recorded?: Float32Array[];
  /** The sound that was last played, and the one of which the next scrap is cut. */
  private chosen = 0;
  private nextScrap = 0;
  private changes: Promise<unknown> = Promise.resolve();
  private frame = 0;

  constructor() {
    const actions: Record<string, () => Promise<unknown>> = {
      scrap: () => this.playScrap(),
      stranger: () => this.playStranger(),
      listen: () => this.setListening(!this.isListening),
      record: () => (this.recorded ? this.endRecording() : this.beginRecording()),
      erase: () =>
        this.erase([...this.memory.erased, ...TENTHS.filter((tenth) => !this.isGone(tenth)).slice(0, 1)]),
      restore: () => this.erase([]),
      save: async () => download("stage.hologram", await this.memory.file(true)),
      reset: () => this.replace("The demo's sounds are back.", () => this.memory.reset()),
      "as-hologram": () => this.setGabor(false),
      "as-gabor": () => this.setGabor(true),
    };
    for (const [id, action] of Object.entries(actions)) button(id).onclick = () => attempt(action);
    const take = (files: File[]) => this.takeFiles(files);
    acceptFiles(this.root, button("add-sounds"), byId("sound-chooser", HTMLInputElement), take);
    button("open").onclick = () => byId("sound-chooser", HTMLInputElement).click();
    this.matching.onchange = () => this.closeEar();
    window.addEventListener("keydown", (event) => this.takeKey(event));
    this.load();
  }

  hide(): void {
    this.silence();
    attempt(() => Promise.all([this.setListening(false), this.endRecording()]));
  }

  private load(): void {
    attempt(() => this.change(() => this.memory.load(), "loading"));
  }

  private get isGabor(): boolean {
    return this.root.dataset.memory === "gabor";
  }

  private get gaps(): Span[] {
    return this.withLost(this.memory.erased);
  }

  private withLost(erased: Span[]): Span[] {
    return united(...erased, ...(this.snapshot?.lost ?? []));
  }

  private isGone([from, to]: Span): boolean {
    return this.gaps.some((gap) => covers([gap], from) && covers([gap], to));
  }

  private takeKey(event: KeyboardEvent): void {
    if (this.root.hidden || event.ctrlKey || event.metaKey || event.altKey || event.repeat) return;
    if (event.key === "Escape") this.silence();
    if (event.target instanceof HTMLSelectElement) return;
    if (/^[1-9]$/.test(event.key)) attempt(() => this.toggle(Number(event.key) - 1));
    for (const control of this.root.querySelectorAll<HTMLButtonElement>("button[aria-keyshortcuts]")) {
      if (control.ariaKeyShortcuts === event.key.toUpperCase() && control.offsetParent) control.click();
    }
  }

  /** Changes what is stored, one change at a time, and shows the result even if a part of it failed. */
  private change(work: () => Promise<unknown>, kind: "loading" | "adding" | "replacing"): Promise<void> {
    const changed = this.changes.then(async () => {
      this.root.ariaBusy = "true";
      this.silence();
      await this.memory.settled();
      try {
        await work();
      } finally {
        if (this.memory.keeper.hasEnded) await this.memory.load();
        await this.showSnapshot(kind === "adding" ? this.cards.length : 0);
        if (kind !== "loading") await this.memory.keep();
        attempt(() => this.memory.prepare());
      }
    });
    this.changes = changed.catch(() => undefined).finally(() => (this.root.ariaBusy = "false"));
    return changed;
  }

  /** A change that loses sounds, and so can be undone. */
  private async replace(words: string, work: () => Promise<unknown>): Promise<void> {
    const before = await this.memory.file(false);
    await this.change(work, "replacing");
    notify(words, () =>
      this.change(() => this.memory.keeper.call("open", "the earlier memory", before), "replacing"),
    );
  }

  private async showSnapshot(firstNew: number): Promise<void> {
    const snapshot = (this.snapshot = await this.memory.snapshot());
    const originals = snapshot.originals.sounds;
    this.cards = snapshot.sounds.flatMap((sound, number) => {
      const play = () => attempt(() => this.toggle(number));
      const forget = () =>
        attempt(() =>
          this.replace(`“${sound.name}” is forgotten.`, () => this.memory.keeper.call("forget", sound.name)),
        );
      return originals[number] ? new Card(number, sound, originals[number], { play, forget }) : [];
    });
    const roots = this.cards.map(({ root }) => root);
    part("sounds").replaceChildren(...roots);
    this.trace.show(
      snapshot.trace,
      originals.map(({ picture }) => picture),
      roots,
      firstNew,
    );
    this.trace.showGaps(this.gaps, snapshot.used);
    part("trace-facts").textContent =
      `${duration(snapshot.seconds)} long, with ${duration(snapshot.used * snapshot.seconds)} of sound`;
    this.chosen = this.nextScrap = firstNew < roots.length ? firstNew : 0;
    this.closeEar();
    await this.takeReading(snapshot.originals);
    const added = firstNew > 0 && firstNew === roots.length - 1 ? snapshot.sounds[firstNew] : undefined;
    if (added) say(`“${added.name}” is now spread over the whole trace.`);
  }

  private async takeReading(reading: Reading): Promise<void> {
    this.reading = reading;
    reading.sounds.forEach((sound, number) => this.cards[number]?.show(sound));
    if (this.isGabor) return;
    this.sayState();
    const playing = this.player.playing;
    const wav = playing && reading.sounds[playing.sound]?.wav;
    if (wav) await this.player.play(wav, playing);
  }

  private sayState(): void {
    const [sounds, gone] = [this.cards.length, extent(this.withLost(this.memory.solved))];
    if (sounds === 0) say("The memory is empty. Record a sound, or drop in a file.");
    else if (gone === 0)
      say(`${count(sounds, "sound")}, ${sounds > 1 ? "each " : ""}spread over the whole of one trace.`);
    else if (this.reading?.isRecoverable)
      say(`${percent(gone)} of the trace is gone, and every sound is whole.`);
    else say(`${percent(gone)} is gone. Too little is left, and the sounds drown.`);
  }

  private async takeFiles(files: File[]): Promise<void> {
    dismiss();
    const memories = files.filter(({ name }) => /\.hologram$/i.test(name));
    const [saved, sounds] = [memories[0], files.filter((file) => !memories.includes(file))];
    if (memories.length > 1) throw new Error("only one saved hologram can be opened at a time");
    if (saved) {
      await this.replace(`“${saved.name}” is open.`, async () =>
        this.memory.keeper.call("open", saved.name, await bytesOf(saved)),
      );
    }
    if (sounds.length === 0) return;
    const remarks: string[] = [];
    await this.change(async () => {
      for (const file of sounds) {
        try {
          remarks.push(
            ...(await this.memory.keeper.call("storeFile", file.name, await bytesOf(file))).warnings,
          );
        } catch (failure) {
          remarks.push(messageOf(failure));
        }
      }
    }, "adding");
    if (remarks.length > 0) notify([...new Set(remarks)].map(sentence).join(" "));
  }

  private async erase(spans: Span[]): Promise<void> {
    if (!this.snapshot || this.root.ariaBusy === "true") return;
    const gauge = part("gauge");
    gauge.ariaBusy = "true";
    const solved = this.memory.erase(spans).finally(() => (gauge.ariaBusy = "false"));
    this.trace.showGaps(this.gaps, this.snapshot.used);
    // There has to be something to hear fail. With the microphone on, the visitor is about to give a cue.
    const isQuiet = spans.length > 0 && !this.isListening && !this.recorded && !this.player.playing?.loops;
    const sound = this.player.playing?.sound ?? this.chosen;
    await Promise.all([solved, isQuiet ? this.loop(sound) : Promise.resolve()]);
  }

  private async toggle(sound: number): Promise<void> {
    const name = this.snapshot?.sounds[sound]?.name;
    if (name === undefined || this.recorded) return;
    if (this.player.playing?.sound === sound) return this.silence();
    audio();
    this.chosen = sound;
    await (this.isGabor ? this.gabor.choose({ number: sound, name }) : this.loop(sound));
  }

  private async loop(sound: number): Promise<void> {
    const [wav, playing] = [this.reading?.sounds[sound]?.wav, this.player.playing];
    this.closeEar();
    if (wav)
      await this.player.play(wav, {
        sound,
        loops: true,
        origin: playing?.sound === sound ? playing.origin : undefined,
      });
  }

  private silence(): void {
    this.player.stop();
    this.closeEar();
    attempt(() => this.gabor.choose());
  }

  private showPlaying(): void {
    const sound = this.player.playing?.sound;
    this.cards.forEach((card, number) => card.setPlaying(number === sound));
    this.trace.light(sound);
    cancelAnimationFrame(this.frame);
    const follow = () => {
      this.cards[sound ?? 0]?.setProgress(this.player.progress);
      if (sound !== undefined) this.frame = requestAnimationFrame(follow);
    };
    follow();
  }

  private async setGabor(isGabor: boolean): Promise<void> {
    this.silence();
    this.root.dataset.memory = isGabor ? "gabor" : "hologram";
    button("as-gabor").ariaPressed = String(isGabor);
    button("as-hologram").ariaPressed = String(!isGabor);
    if (!isGabor) return this.sayState();
    await Promise.all([this.setListening(false), this.toggle(this.chosen)]);
  }

  private openEar(matching: string): Ear {
    this.closeEar();
    // Decoded now, so that an answer need not wait for it.
    for (const { wav } of this.reading?.sounds ?? []) attempt(() => bufferOf(wav));
    // A scrap's best scores stay up, so that a room has time to read them.
    const best: number[] = [];
    return (this.ear = new Ear(this.memory.keeper, matching, {
      onScores: (scores) =>
        scores.forEach((score, sound) => {
          best[sound] = Math.max(score, this.isListening ? 0 : (best[sound] ?? 0));
          this.cards[sound]?.setScore(best[sound]);
        }),
      onAnswer: (sound, at, origin) => {
        const wav = this.reading?.sounds[sound]?.wav;
        this.chosen = sound;
        say(
          `That is “${this.snapshot?.sounds[sound]?.name}”. ${origin === undefined ? "Here it is from the start." : `It carries on from ${at.toFixed(1)} s.`}`,
        );
        if (wav) attempt(() => this.player.play(wav, { sound, origin, loops: false }));
      },
    }));
  }

  private closeEar(): void {
    this.ear?.close();
    this.ear = undefined;
    this.cards.forEach((card) => card.setScore(0));
  }

  private async playScrap(): Promise<void> {
    const original = this.snapshot?.originals.sounds[this.nextScrap];
    if (!original) return;
    this.nextScrap = (this.nextScrap + 1) % this.cards.length;
    await this.cue(
      await bufferOf(original.wav),
      "A scrap of one of them, in noise…",
      "That scrap was not recognised.",
    );
  }

  private async playStranger(): Promise<void> {
    audio();
    const stranger = await bufferOf(await fetchBytes("sounds/stranger.flac"));
    await this.cue(stranger, "A sound that was never stored…", "It knows no such sound, and stays silent.");
  }

  private async cue(sound: AudioBuffer, meanwhile: string, unanswered: string): Promise<void> {
    if (this.recorded) return;
    this.player.stop();
    say(meanwhile);
    // These scraps keep their speed, and a search of waveforms alone needs less evidence.
    const ear = this.openEar("waveform");
    if ((await ear.playScrap(noisyScrap(sound))) && !ear.hasAnswered) say(unanswered);
    // The ear stays through its answer, whose echo it knows. Then the microphone gets one of its own.
    this.scrapEar = ear;
  }

  private async setListening(isListening: boolean): Promise<void> {
    if (isListening === this.isListening) return;
    this.isListening = isListening;
    this.closeEar();
    await this.followMicrophone();
    if (!this.isListening) return this.sayState();
    this.player.stop();
    say(
      this.matching.value === "voice"
        ? "Listening. Say a stored word again."
        : "Listening. Play a scrap of any stored sound.",
    );
  }

  private async beginRecording(): Promise<void> {
    this.silence();
    this.recorded = [];
    await this.followMicrophone();
  }

  private async endRecording(): Promise<void> {
    const blocks = this.recorded;
    if (!blocks) return;
    this.recorded = undefined;
    await this.followMicrophone();
    this.sayState();
    const rate = audio().sampleRate;
    const samples = finishedRecording(blocks, rate);
    await this.change(() => this.memory.keeper.call("store", "recording", samples, rate), "adding");
    // Whoever records at the microphone will say the words again, and not play the recording.
    this.matching.value = "voice";
    this.closeEar();
  }

  /** Keeps the microphone open for just as long as it is listened to or recorded. */
  private async followMicrophone(): Promise<void> {
    button("listen").ariaPressed = String(this.isListening);
    button("record").ariaPressed = String(this.recorded !== undefined);
    if (!this.isListening && !this.recorded) {
      this.microphone?.then(
        (microphone) => microphone.close(),
        () => undefined,
      );
      this.microphone = undefined;
      return;
    }
    dismiss();
    const onLoss = () => {
      notify("The microphone has gone.");
      this.hide();
    };
    try {
      await (this.microphone ??= openMicrophone((block) => this.takeBlock(block), onLoss));
    } catch (failure) {
      [this.isListening, this.recorded] = [false, undefined];
      await this.followMicrophone();
      throw failure;
    }
  }

  private takeBlock({ samples, time }: Block): void {
    const mono = new Float32Array(samples.length / 2).map(
      (_, frame) => ((samples[2 * frame] ?? 0) + (samples[2 * frame + 1] ?? 0)) / 2,
    );
    part("cues").style.setProperty("--level", String(Math.sqrt(Math.min(1, peakOf(mono)))));
    if (this.recorded) {
      const seconds = (this.recorded.push(mono) * mono.length) / audio().sampleRate;
      if (this.recorded.length === 1) say("Recording. Press Record again to store it.");
      if (seconds >= LONGEST_RECORDING) attempt(() => this.endRecording());
    } else if (this.isListening && !this.player.playing?.loops && this.root.ariaBusy !== "true") {
      if (this.ear === this.scrapEar && !this.player.playing) this.closeEar();
      // A sound on a loop is no answer, so the listener would take its echo for a cue.
      (this.ear ?? this.openEar(this.matching.value)).hear(mono, time);
    }
  }
}
