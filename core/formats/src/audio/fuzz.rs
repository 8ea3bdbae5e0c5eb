//! The headers and containers that are read here, and the decoders behind them.

use holophone_fuzz::fuzz;

use super::container::tests::{file, mend_checksums, names, pages};
use super::tests::{chunk, format, from_file, from_pipe, riff, wrappings};

#[test]
#[ignore = "fuzzing"]
fn sounds() {
    let mut seeds: Vec<Vec<u8>> = wrappings().into_iter().map(|(_, bytes, _)| bytes).collect();
    let mut quicktime = seeds.iter().find(|seed| seed[8..].starts_with(b"AIFC")).unwrap().clone();
    quicktime[38..42].copy_from_slice(b"ima4");
    seeds.push(quicktime);
    let data = chunk(b"data", &(0..=255).collect::<Vec<u8>>());
    for (tag, block, bits) in
        [(1, 2, 8), (1, 6, 24), (3, 8, 32), (3, 16, 64), (6, 2, 8), (7, 2, 8), (2, 64, 4), (0x11, 64, 4)]
    {
        let predictors = [8, 0, 100, 0, 1, 0, 0, 1, 0, 0];
        seeds
            .push(riff(&[&chunk(b"fmt ", &[&format(tag, 2, block, bits)[..], &predictors].concat()), &data]));
    }
    fuzz(
        |dice| {
            let mut case = dice.pick(&seeds).clone();
            dice.mutate(&mut case, &seeds);
            case
        },
        |case, _| {
            let sounds = [from_file(case), from_pipe(case, 1 + case.len() % 700)];
            for sound in sounds.iter().flatten() {
                assert!(
                    sound.rate >= 1.0 && sound.samples.len().is_multiple_of(sound.channels),
                    "a misshapen sound"
                );
                assert!(sound.samples.len() <= 2 * case.len(), "more samples than the file could hold");
            }
            sounds[0].is_ok()
        },
    );
}

#[test]
#[ignore = "fuzzing"]
fn compressed_sounds() {
    let seeds = Vec::from_iter(names().map(file));
    fuzz(
        |dice| {
            let mut case = dice.pick(&seeds).clone();
            // The mutations favour the ends of what they are given, and these headers lie deeper.
            let depth = dice.below(case.len()) * dice.below(2);
            let mut rest = case.split_off(depth);
            dice.mutate(&mut rest, &seeds);
            case.extend(rest);
            let pages = pages(&case);
            mend_checksums(&mut case, &pages);
            case
        },
        |case, _| from_file(case).is_ok(),
    );
}
