import { joined, peakOf } from "../audio/context";

export const LONGEST_RECORDING = 60;
/** A recording that never passes this level is taken for silence. */
const QUIETEST = 1e-3;
const MARGIN_SECONDS = 0.1;
const PEAK = 0.7;

/** The blocks of a recording, without the pauses at its ends, and as loud as the other sounds. */
export function finishedRecording(blocks: Float32Array[], rate: number): Float32Array {
  const samples = joined(blocks);
  const peak = peakOf(samples);
  if (peak <= QUIETEST) throw new Error("nothing was heard, so nothing was stored");
  const [isSound, margin] = [
    (sample: number) => Math.abs(sample) > peak / 20,
    Math.round(MARGIN_SECONDS * rate),
  ];
  const kept = samples.subarray(
    Math.max(0, samples.findIndex(isSound) - margin),
    samples.findLastIndex(isSound) + margin,
  );
  return kept.map((sample) => (sample * PEAK) / peak);
}
