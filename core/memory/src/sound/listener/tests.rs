use holophone_dsp::testing::noise;

use super::*;
use crate::Sound;
use crate::sound::testing::{
    DRIFTS, RATE, WARPS, babble, buzzing, holding, in_noise, in_room, snr, sound, vowels, words,
};

type EchoPath = fn(&[f64]) -> Vec<f64>;

const SECOND: usize = RATE as usize;

fn listener(memory: &Hologram, matching: Matching) -> Listener {
    let setup = Setup { rate: memory.rate(), channels: 1, max_frames: 1 << 20, paced: true };
    Listener::new(memory, matching, setup, 1).unwrap()
}

fn feed(listener: &mut Listener, input: &[f64], block: usize) -> Vec<f64> {
    let mut output = vec![f64::NAN; input.len()];
    for (input, output) in input.chunks(block).zip(output.chunks_mut(block)) {
        listener.process(input, output, input.len()).unwrap();
    }
    output
}

/// The answer to `input`, with its tail.
fn answer(memory: &Hologram, matching: Matching, input: &[f64], block: usize) -> Vec<f64> {
    let mut listener = listener(memory, matching);
    let during = feed(&mut listener, input, block);
    let tail = vec![0.0; listener.tail()];
    [during, feed(&mut listener, &tail, block)].concat()
}

/// The answer when the speaker is heard by the microphone a quarter of a second later, as `path` changes it.
fn answer_with_feedback(memory: &Hologram, matching: Matching, input: &[f64], path: EchoPath) -> Vec<f64> {
    let mut listener = listener(memory, matching);
    let mut played = vec![0.0; SECOND / 4];
    for block in input.chunks(SECOND / 4) {
        let echo = path(&played[played.len().saturating_sub(SECOND)..]);
        let heard: Vec<f64> =
            block.iter().zip(&echo[echo.len() - SECOND / 4..]).map(|(a, b)| a + b).collect();
        played.extend(feed(&mut listener, &heard, 256));
    }
    played.split_off(SECOND / 4)
}

fn onset(output: &[f64]) -> usize {
    output.iter().position(|&sample| sample != 0.0).unwrap()
}

fn is_silent(output: &[f64]) -> bool {
    output.iter().all(|&sample| sample == 0.0)
}

#[test]
fn a_scrap_is_carried_on_in_step_to_the_end_in_blocks_of_any_size() {
    for rate in [RATE, 48_000.0] {
        let (second, sounds) = (rate as usize, [babble(1.0, rate, 1), babble(2.0, rate, 2)]);
        let (memory, rest) = (holding(&sounds, rate), &sounds[1][1001..]);
        let input = in_noise(&[&vec![0.0; 500], &rest[..second / 2]].concat(), 10.0, 1);
        let output = answer(&memory, Matching::Waveform, &input, 4096);
        assert_eq!(output.len(), 500 + rest.len());
        assert!(onset(&output) < 500 + second / 2, "{}", onset(&output));
        assert!(snr(&output[500 + 3 * second / 4..], &rest[3 * second / 4..]) > 200.0);
        assert_eq!(output, answer(&memory, Matching::Waveform, &input, 7));
    }
}

#[test]
fn a_scrap_that_ends_before_it_is_recognised_is_still_answered() {
    let sounds = [noise(SECOND, 1)];
    let output = answer(&holding(&sounds, RATE), Matching::Waveform, &sounds[0][..600], 512);
    assert_eq!(output.len(), SECOND);
    assert!(snr(&output[SECOND / 2..], &sounds[0][SECOND / 2..]) > 200.0);
}

#[test]
fn strangers_and_noise_get_silence_and_no_tail() {
    let memory = holding(&[babble(3.0, RATE, 1), noise(SECOND, 2)], RATE);
    let input = [babble(3.0, RATE, 7), vec![0.0; SECOND], noise(SECOND, 8), vec![f64::NAN, 1e300]].concat();
    let output = answer(&memory, Matching::Waveform, &input, 1000);
    assert_eq!(output.iter().position(|&sample| sample != 0.0), None);
    assert_eq!(output.len(), input.len());
    assert!(is_silent(&answer(&Hologram::new(9, RATE, 0).unwrap(), Matching::Voice, &input, 1000)));
}

#[test]
fn another_cue_takes_over_while_its_own_sound_comes_back_and_nothing_follows() {
    // After an opening that fixes the cue's place, the second sound nearly repeats itself, so that its echo
    // matches in several places.
    let repeating = [babble(0.4, RATE, 4), in_noise(&babble(0.8, RATE, 2).repeat(4), 30.0, 1)].concat();
    let sounds = [babble(4.0, RATE, 1), repeating, babble(2.0, RATE, 3)];
    let memory = holding(&sounds, RATE);
    let mut input = vec![0.0; 8 * SECOND];
    input[..SECOND / 2].copy_from_slice(&sounds[0][..SECOND / 2]);
    input[2 * SECOND..][..SECOND].copy_from_slice(&sounds[1][..SECOND]);
    let paths: [EchoPath; 2] = [<[f64]>::to_vec, |played| in_room(played, RATE)];
    for path in paths {
        let output = answer_with_feedback(&memory, Matching::Waveform, &input, path);
        assert!(snr(&output[SECOND..2 * SECOND], &sounds[0][SECOND..]) > 200.0);
        assert!(snr(&output[3 * SECOND..][..SECOND / 2], &sounds[1][SECOND..]) > 200.0);
        assert!(is_silent(&output[2 * SECOND + sounds[1].len()..]));
    }
}

/// The frame of `stored` that the output plays at the frame `time`, if it is `stored` from then to its end.
fn played_to_the_end(output: &[f64], time: usize, stored: &[f64]) -> Option<usize> {
    let end = output.iter().rposition(|&sample| sample != 0.0)? + 1;
    let frame = stored.len().checked_sub(end.checked_sub(time)?)?;
    (snr(&output[time..end], &stored[frame..]) > 200.0).then_some(frame)
}

#[test]
fn a_cue_that_drifts_or_is_warped_is_answered_soon_and_once() {
    let sounds = [babble(2.0, RATE, 1), babble(4.0, RATE, 2)];
    let memory = holding(&sounds, RATE);
    let rows = DRIFTS
        .map(|row| (row, Matching::Waveform))
        .into_iter()
        .chain(WARPS.map(|row| (row, Matching::Pattern)));
    for (row, ((change, speed), matching)) in rows.enumerate() {
        let input = in_noise(&change(&sounds[1][4000..][..3 * SECOND], RATE), 20.0, 1);
        let output = answer(&memory, matching, &input, 512);
        let time = onset(&output) + SECOND / 25;
        let frame =
            played_to_the_end(&output, time, &sounds[1]).unwrap_or_else(|| panic!("row {row} restarted"));
        let error = (frame as f64 - 4000.0 - speed * time as f64) / RATE;
        assert!(time < 3 * SECOND / 2 && error.abs() < 0.05, "row {row}: {time}, {error}");
    }
}

#[test]
fn an_exact_loop_plays_on_while_it_is_heard_back() {
    let paths: [EchoPath; 2] = [<[f64]>::to_vec, |played| in_room(played, RATE)];
    for (bar, bars) in [(0.4, 15), (1.4, 4)] {
        let sounds = [babble(bar, RATE, 1).repeat(bars)];
        let memory = holding(&sounds, RATE);
        let mut input = vec![0.0; 9 * SECOND];
        input[..SECOND].copy_from_slice(&sounds[0][SECOND / 8..][..SECOND]);
        for (path, matching) in paths.into_iter().zip([Matching::Waveform, Matching::Pattern]) {
            let output = answer_with_feedback(&memory, matching, &input, path);
            let time = onset(&output) + SECOND / 25;
            assert_eq!(
                played_to_the_end(&output, time, &sounds[0]),
                Some(time + SECOND / 8),
                "{bar} s, {matching:?}"
            );
        }
    }
}

#[test]
fn a_buzz_that_is_in_the_room_and_in_the_memory_is_not_answered() {
    let memory = holding(&[buzzing(&babble(4.0, RATE, 1), RATE, 0)], RATE);
    let input = buzzing(&[babble(3.0, RATE, 7), vec![0.0; 2 * SECOND]].concat(), RATE, 11);
    assert!(is_silent(&answer(&memory, Matching::Pattern, &in_noise(&input, 50.0, 1), 512)));
}

#[test]
fn a_stream_with_one_side_inverted_is_answered() {
    let sounds = [babble(2.0, RATE, 1)];
    let setup = Setup { rate: RATE, channels: 2, max_frames: SECOND, paced: true };
    let mut listener = Listener::new(&holding(&sounds, RATE), Matching::Waveform, setup, 1).unwrap();
    let left = &sounds[0][..SECOND];
    let (input, mut output): (Vec<f64>, _) =
        (left.iter().copied().chain(left.iter().map(|x| -x)).collect(), vec![0.0; SECOND]);
    listener.process(&input, &mut output, SECOND).unwrap();
    assert!(snr(&output[SECOND / 2..], &left[SECOND / 2..]) > 200.0);
}

#[test]
fn the_same_scrap_works_twice_and_a_stored_cue_plays_its_sound_from_the_start() {
    let (value, cue) = (noise(SECOND, 1), babble(1.0, RATE, 2));
    let memory =
        Hologram::new(2 * SECOND, RATE, 0).unwrap().store(&sound(&value), None, Some(&sound(&cue))).unwrap();
    let once = [&cue[2000..], &vec![0.0; 2 * SECOND][..]].concat();
    let output = answer(&memory, Matching::Waveform, &once.repeat(2), 333);
    for output in output.chunks(once.len()) {
        assert!(
            snr(&output[onset(output)..], &value) > 200.0 && is_silent(&output[onset(output) + SECOND..])
        );
    }
}

#[test]
fn a_spoken_word_is_said_back_once() {
    let stored: Vec<_> = (0..4).map(|word| vowels(&words(3, word), 130.0, 0.6, RATE, word)).collect();
    let memory = holding(&stored, RATE);
    let take = vowels(&words(3, 2), 140.0, 0.7, RATE, 9);
    let input = in_noise(&[vec![0.0; SECOND], take.clone(), vec![0.0; 4 * SECOND]].concat(), 25.0, 1);
    let alone = answer(&memory, Matching::Voice, &take, 100);
    for output in
        [answer_with_feedback(&memory, Matching::Voice, &input, |played| in_room(played, RATE)), alone]
    {
        let start = onset(&output);
        assert!(snr(&output[start..], &stored[2]) > 200.0 && is_silent(&output[start + stored[2].len()..]));
    }
    assert!(is_silent(&answer(&memory, Matching::Voice, &noise(3 * SECOND, 4), 100)));
}

#[test]
fn a_listener_to_a_changed_memory_takes_over_and_nothing_allocates() {
    let sounds = [babble(4.0, RATE, 1)];
    let memory = holding(&sounds, RATE);
    let added = memory.store(&Sound::new(noise(100, 2), 2, RATE).unwrap(), None, None).unwrap();
    let input = [&sounds[0][..SECOND * 8 / 5], &vec![0.0; SECOND][..]].concat();
    for matching in [Matching::Waveform, Matching::Pattern, Matching::Voice] {
        let (mut old, mut new) = (listener(&memory, matching), listener(&added, matching));
        let mut output = vec![0.0; input.len()];
        let counted = allocation_counter::measure(|| {
            old.process(&input[..2 * SECOND], &mut output[..2 * SECOND], 2 * SECOND).unwrap();
            new.take_over(&old);
            new.process(&input[2 * SECOND..], &mut output[2 * SECOND..], input.len() - 2 * SECOND).unwrap();
        });
        assert_eq!(counted.count_total, 0);
        let (playing, seconds) = new.monitor().recalling().unwrap();
        assert!(playing == 0 && (seconds - 2.6).abs() < 0.02, "{seconds}");
        assert!(old.monitor().score(0) > 0.4 && !is_silent(&output[2 * SECOND..]));
    }
}
