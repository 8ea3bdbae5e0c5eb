use holophone_dsp::testing::{assert_close, noise};

use super::cosine::measured;
use super::screen::{Codes, GROUP, PAGE, QUERIES, Queries, margin};
use super::*;

fn random(count: usize, dim: usize, draw: Draw, seed: u64) -> Vectors<'static> {
    Vectors::random(count, dim, draw, seed).unwrap()
}

fn shaped(shape: &[usize], seed: u64) -> Vectors<'static> {
    Vectors::new(shape, noise(shape.iter().product(), seed)).unwrap()
}

fn circular_convolution(a: &[f64], b: &[f64]) -> Vec<f64> {
    let dim = a.len();
    (0..dim).map(|i| (0..dim).map(|j| a[j] * b[(dim + i - j) % dim]).sum()).collect()
}

#[test]
fn a_seed_gives_the_same_vectors_for_ever() {
    let gaussian = [-0.6662767848180856, -0.9134778814315584, -0.708084849068581, -0.5438144162901373];
    assert_eq!(random(2, 2, Draw::Gaussian, 7).values(), gaussian);
    // The last bits of a transform depend on the processor.
    let unitary = [
        [0.0074881370562402405, -0.08620942442486912, 0.9925118629437597, 0.08620942442486912],
        [0.510057986116196, -0.49989882667924557, 0.48994201388380393, 0.49989882667924557],
    ];
    assert_close(random(2, 4, Draw::Unitary, 7).values(), unitary.as_flattened(), 1e-14);
    for draw in [Draw::Gaussian, Draw::Unitary] {
        assert_eq!(random(3, 9, draw, 1).values(), &random(5, 9, draw, 1).values()[..27]);
    }
}

#[test]
fn random_vectors_have_the_stated_size() {
    let gaussian = random(100, 1000, Draw::Gaussian, 1);
    assert!((cosine::dot(gaussian.values(), gaussian.values()) / 100.0 - 1.0).abs() < 0.02);
    for dim in [1, 2, 7, 64] {
        let mut transforms = Transforms::new(dim);
        let bins = transforms.spectrum_of(random(1, dim, Draw::Unitary, 1).values());
        assert!(bins.iter().all(|bin| (bin.norm() - 1.0).abs() < 1e-14));
        assert!((bins[0].re - 1.0).abs() < 1e-14 && (dim % 2 == 1 || (bins[dim / 2].re - 1.0).abs() < 1e-14));
    }
}

#[test]
fn binding_and_unbinding_equal_their_sums_at_every_small_dimension() {
    for dim in (1..=40).chain([97, 250, 256]) {
        let (a, b) = (shaped(&[dim], 1), shaped(&[dim], 2));
        let bound = a.bind(&b).unwrap();
        assert_close(bound.values(), &circular_convolution(a.values(), b.values()), 1e-13);
        let reversed: Vec<_> = (0..dim).map(|i| b.values()[(dim - i) % dim]).collect();
        assert_close(a.unbind(&b).unwrap().values(), &circular_convolution(a.values(), &reversed), 1e-13);
        assert_close(bound.unbind_exactly(&a).unwrap().values(), b.values(), 1e-11);
    }
}

#[test]
fn leading_axes_broadcast() {
    let (a, b) = (shaped(&[300, 1, 64], 1), shaped(&[3, 64], 2));
    let (bound, cosines) = (a.bind(&b).unwrap(), a.similarity(&b).unwrap());
    assert_eq!((bound.shape(), cosines.len()), (&[300, 3, 64][..], 900));
    for (index, cosine) in cosines.iter().enumerate() {
        let (a, b) = (a.row(index / 3), b.row(index % 3));
        assert_close(bound.row(index), &circular_convolution(a, b), 1e-13);
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        assert!((cosine - dot(a, b) / (dot(a, a) * dot(b, b)).sqrt()).abs() < 1e-15);
    }
    assert_close(bound.bundle(1).unwrap().values(), a.bind(&b.bundle(0).unwrap()).unwrap().values(), 1e-13);
    assert_close(bound.bundle(0).unwrap().values(), a.bundle(0).unwrap().bind(&b).unwrap().values(), 1e-13);
    assert_eq!(shaped(&[0, 64], 1).bind(&a).unwrap().shape(), [300, 0, 64]);
    assert_eq!(shaped(&[0, 2], 1).bundle(0).unwrap().values(), [0.0; 2]);
    assert!(b.bind(&shaped(&[2, 64], 1)).unwrap_err().message().contains("do not pair up"));
    assert!(b.bind(&shaped(&[3, 63], 1)).unwrap_err().message().contains("64 and 63"));
}

#[test]
fn powers_add_under_binding() {
    for dim in [31, 32] {
        let (unitary, gaussian) = (random(2, dim, Draw::Unitary, 1), random(9, dim, Draw::Gaussian, 1));
        for (x, first, second) in [(&unitary, 0.3, -1.75), (&gaussian, 3.0, -1.0), (&gaussian, 0.0, 1.0)] {
            let bound = x.power(first).unwrap().bind(&x.power(second).unwrap()).unwrap();
            assert_close(bound.values(), x.power(first + second).unwrap().values(), 1e-12);
        }
        assert_close(
            gaussian.power(2.0).unwrap().values(),
            gaussian.bind(&gaussian).unwrap().values(),
            1e-13,
        );
        assert!(unitary.has_real_powers() && !gaussian.has_real_powers());
    }
}

#[test]
fn a_zero_in_the_spectrum_has_no_inverse() {
    for values in [[0.0; 4], [1.0, 1.0, 0.0, 0.0]] {
        let x = Vectors::new(&[4], &values[..]).unwrap();
        assert!(x.unbind_exactly(&x).is_err() && x.power(-1.0).is_err() && x.power(2.0).is_ok());
    }
}

#[test]
fn similarity_does_not_depend_on_size() {
    let pair = |scale: f64| Vectors::new(&[2], vec![3.0 * scale, 4.0 * scale]).unwrap();
    let axis = |scale: f64| Vectors::new(&[2], vec![scale, 0.0]).unwrap();
    for (first, second) in [(1.0, 1.0), (1e200, 1e200), (1e-200, 1e-200), (1e-250, 1e250)] {
        assert_close(&pair(first).similarity(&axis(second)).unwrap(), &[0.6], 1e-15);
    }
    assert_eq!(pair(0.0).similarity(&axis(1.0)).unwrap(), [0.0]);
}

#[test]
fn the_screen_stays_within_its_bound_on_every_path() {
    for (dim, count) in
        [1, 15, 32, 100, 1024].into_iter().flat_map(|dim| [8, 40, PAGE].map(|count| (dim, count)))
    {
        // Equal elements all round the same way, which is the worst case.
        let mut values = noise(count * dim, 1);
        values[..dim].fill(1.0);
        let rows: Vec<_> = values.chunks(dim).map(measured).collect();
        let (queries, mut codes) = (Queries::new(&rows, dim), Codes::with_room(count, dim));
        rows.iter().enumerate().for_each(|(index, &row)| codes.set(index, row));
        let mut paths = screen::multipliers().map(|multiplier| {
            let mut tiles = vec![[[0; GROUP]; QUERIES]; count.div_ceil(GROUP)];
            queries.products(multiplier, 0, &codes, &mut tiles);
            tiles
        });
        let plain = paths.next().unwrap();
        paths.for_each(|fast| assert_eq!(fast, plain));
        for (query, code) in (0..QUERIES).flat_map(|query| (0..count).map(move |code| (query, code))) {
            let exact = cosine::cosine(rows[query], rows[code]) * 32767f64.powi(2);
            let error = f64::from(plain[code / GROUP][query][code % GROUP]) - exact;
            assert!(2.0 * error.abs() <= f64::from(margin(dim)));
        }
    }
}

#[test]
fn cleanup_finds_what_measuring_every_code_finds() {
    for (queries, codes, dim, spread) in
        [(1, 1, 1, 1.0), (3, 200, 5, 1.0), (2050, 7, 3, 1.0), (9, 131, 100, 1e-6), (9, 131, 17, 0.0)]
    {
        // A small spread puts the codes closer together than the screen can tell; none makes them all equal.
        let (centre, mut values) = (noise(dim, 3), noise(codes * dim, 1));
        for (value, centre) in values.iter_mut().zip(centre.iter().cycle()) {
            *value = spread * *value + (1.0 - spread) * centre;
        }
        let (codebook, queries) = (Vectors::new(&[codes, dim], values).unwrap(), shaped(&[queries, dim], 2));
        for (number, nearest) in queries.cleanup(&codebook).unwrap().into_iter().enumerate() {
            let scores = queries.get(number).unwrap().similarity(&codebook).unwrap();
            let score = scores.iter().copied().fold(f64::MIN, f64::max);
            assert_eq!(
                nearest,
                Nearest { index: scores.iter().position(|&other| other == score).unwrap(), score }
            );
        }
    }
}

#[test]
fn cleanup_answers_silence_and_refuses_nan() {
    let (codebook, broken) = (shaped(&[5, 2], 1), Vectors::new(&[5, 2], vec![f64::NAN; 10]).unwrap());
    let silence = Vectors::new(&[5, 2], vec![0.0; 10]).unwrap();
    assert_eq!(silence.cleanup(&codebook).unwrap(), [Nearest { index: 0, score: 0.0 }; 5]);
    assert!(broken.cleanup(&codebook).is_err() && codebook.cleanup(&broken).is_err());
}

/// How many of `trials` products of three factors are found, with `noise` of the product's own size added.
fn solved(books: &[Vectors], trials: u64, level: f64) -> usize {
    let solved = |&trial: &u64| {
        let chosen: Vec<_> = (0..3).map(|factor| Random::new(trial).bits(factor) as usize % 30).collect();
        let [a, b, c] = [0, 1, 2].map(|factor| books[factor].get(chosen[factor]).unwrap());
        let mut values = a.bind(&b).unwrap().bind(&c).unwrap().into_values();
        let added = random(1, values.len(), Draw::Gaussian, 100 + trial);
        values.iter_mut().zip(added.values()).for_each(|(value, added)| *value += level * added);
        let found = Vectors::new(&[values.len()], values).unwrap().factorize(books, 500).unwrap().remove(0);
        assert!(!found.converged || found.indices == chosen);
        assert!(!found.converged || (found.score - level.hypot(1.0).recip()).abs() < 0.1);
        found.converged
    };
    (0..trials).filter(solved).count()
}

#[test]
fn three_factors_of_thirty_are_found() {
    for draw in [Draw::Gaussian, Draw::Unitary] {
        let books = [1, 2, 3].map(|seed| random(30, 2048, draw, seed));
        assert_eq!(solved(&books, 20, 0.0), 20);
        assert_eq!(solved(&books, 5, 0.5), 5);
    }
}

#[test]
fn a_stranger_does_not_converge() {
    let books = [1, 2, 3].map(|seed| random(10, 256, Draw::Unitary, seed));
    let strangers = [random(5, 256, Draw::Gaussian, 9), Vectors::new(&[256], vec![0.0; 256]).unwrap()];
    for found in strangers.iter().flat_map(|strangers| strangers.factorize(&books, 150).unwrap()) {
        assert!(!found.converged && found.iterations == 150 && found.score < 0.3, "{found:?}");
    }
}
