//! One long signal on all cores, with the bits of a single pass.
//!
//! A stable filter forgets: two runs that start apart soon agree to the last bit. So every piece is first filtered from
//! rest, and notes its states along the way. Its start is then done again from the true end of the piece before, until
//! the two runs meet.

use rayon::prelude::*;

use super::{Cascade, RUN, Section};
use crate::buffer::zeros;

/// Frames between two notes of the states.
const STRETCH: usize = 8 * RUN;
const PIECE: usize = 64 * STRETCH;

/// One channel through the sections, from rest.
pub fn filter_whole(sections: &[Section], input: &[f64]) -> Vec<f64> {
    let at_rest = Cascade::new(sections.to_vec(), 1);
    let (mut output, mut truth) = (zeros(input.len()), at_rest.clone());
    if input.len() <= PIECE || rayon::current_num_threads() == 1 || !forgets_soon(&at_rest, &input[..PIECE]) {
        truth.run(input, &mut output, input.len());
        return output;
    }
    let pieces = input.par_chunks(PIECE).zip(output.par_chunks_mut(PIECE));
    let notes: Vec<_> = pieces.map(|(input, output)| noting(at_rest.clone(), input, output)).collect();
    for (notes, (input, output)) in notes.iter().zip(input.chunks(PIECE).zip(output.chunks_mut(PIECE))) {
        for (noted, (input, output)) in
            notes.iter().zip(input.chunks(STRETCH).zip(output.chunks_mut(STRETCH)))
        {
            truth.run(input, output, input.len());
            if truth == *noted {
                truth.clone_from(&notes[notes.len() - 1]);
                break;
            }
        }
    }
    output
}

/// Filters, and gives the cascade as it is after each stretch.
fn noting(mut cascade: Cascade, input: &[f64], output: &mut [f64]) -> Vec<Cascade> {
    let filter = |(input, output): (&[f64], &mut [f64])| {
        cascade.run(input, output, input.len());
        cascade.clone()
    };
    input.chunks(STRETCH).zip(output.chunks_mut(STRETCH)).map(filter).collect()
}

/// Tries two runs on the end of `input`. With poles very near 1 their rounding errors never meet, and one pass is quicker.
fn forgets_soon(at_rest: &Cascade, input: &[f64]) -> bool {
    let after =
        |frames: usize| noting(at_rest.clone(), &input[input.len() - frames..], &mut vec![0.0; frames]).pop();
    after(4 * STRETCH) == after(3 * STRETCH)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{noise, on_threads, run_in_blocks};

    #[test]
    fn it_gives_the_bits_of_one_pass_whether_the_runs_meet_soon_late_or_never() {
        let ringing =
            |radius: f64| vec![Section { forward: [0.3, 0.1, 0.2], back: [-radius, radius * radius] }; 2];
        for (radius, stray) in [(0.9, 0.0), (0.99, 1e200), (0.9, f64::NAN), (0.99999, 0.0)] {
            let (sections, mut x) = (ringing(radius), noise(3 * PIECE + 5, 1));
            x[2 * PIECE - 1] = stray;
            let mut cascade = Cascade::new(sections.clone(), 1);
            assert_eq!(forgets_soon(&cascade, &x[..PIECE]), radius < 0.999);
            let actual = on_threads(2, || filter_whole(&sections, &x));
            let expected = run_in_blocks(&mut cascade, &[x], 1, &[5000]).remove(0);
            assert!(
                actual.iter().zip(&expected).all(|(a, b)| a == b || a.is_nan() && b.is_nan()),
                "{radius}"
            );
        }
    }
}
