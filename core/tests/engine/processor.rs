//! A function of a stream, driven block by block.

use holophone_core::{Engine, Processor, Value};
use holophone_dsp::testing::{assert_close, noise};

const RATE: f64 = 8000.0;
const FRAMES: usize = 6000;
/// Each with its latency, where that has one right value.
const FUNCTIONS: [(&str, Option<usize>); 11] = [
    ("x", Some(0)),
    ("convolve(x, h)", Some(0)),
    ("lowpass(x, 1kHz) |> mono()", Some(0)),
    ("x + 0.5 * delay(x, 300ms)", Some(0)),
    ("x * signal(h, rate: 8kHz)", Some(0)),
    ("x[0s..100ms]", Some(0)),
    ("x[10ms..]", Some(80)),
    ("correlate(x, h)", Some(399)),
    ("x + correlate(x, h)", Some(399)),
    ("x - (x |> resample(3kHz) |> resample(8kHz))", None),
    ("stack(x[1], x[0] |> resample(44.1kHz) |> tanh() |> resample(8kHz), x[0])", None),
];

fn engine() -> Engine {
    let mut engine = Engine::new();
    engine.run("let h = noise(400, rate: 8kHz, seed: 1)").unwrap();
    engine
}

/// A row for each channel of the output, and the allocations that the blocks made.
fn run(processor: &mut Processor, input: &[f64], sizes: &[usize]) -> (Vec<Vec<f64>>, u64) {
    let (mut rows, mut allocations, mut done) = (vec![Vec::new(); processor.output_channels()], 0, 0);
    for &size in sizes.iter().cycle() {
        let frames = size.min(FRAMES - done);
        if frames == 0 {
            break;
        }
        let block: Vec<f64> =
            input.chunks(FRAMES).flat_map(|row| &row[done..done + frames]).copied().collect();
        let mut output = vec![f64::NAN; rows.len() * frames];
        allocations +=
            allocation_counter::measure(|| processor.process(&block, &mut output).unwrap()).count_total;
        rows.iter_mut().zip(output.chunks(frames)).for_each(|(row, part)| row.extend(part));
        done += frames;
    }
    (rows, allocations)
}

#[test]
fn any_blocks_give_the_whole_result_after_the_latency_and_allocate_nothing() {
    let (mut engine, input) = (engine(), noise(2 * FRAMES, 3));
    engine.set("x", Value::signal(input.clone(), 2, RATE).unwrap());
    for (body, known_latency) in FUNCTIONS {
        println!("{body}");
        // Adding silence from 0 gives the result a length, and the cut takes off what lies before 0.
        let whole =
            engine.run(&format!("let y = ({body}) + signal(zeros({FRAMES}), rate: 8kHz); y[0s..]")).unwrap();
        let expected = whole.reals().unwrap().chunks(*whole.shape().unwrap().last().unwrap());
        let mut processor = engine.processor(&format!("fn(x) = {body}"), RATE, 2).unwrap();
        let latency = processor.latency();
        assert!(known_latency.map_or((200..600).contains(&latency), |known| known == latency), "{latency}");
        for sizes in [&[1][..], &[64], &[1, 7, 3000, 2, 1024, 63]] {
            let (rows, allocations) = run(&mut processor, &input, sizes);
            assert_eq!((rows.len(), allocations), (expected.len(), 0));
            for (row, expected) in rows.iter().zip(expected.clone()) {
                assert_close(&row[latency..], &expected[..FRAMES - latency], 1e-5);
            }
            processor.reset().unwrap();
        }
    }
}

#[test]
fn it_outlives_its_engine_on_another_thread() {
    let mut processor = engine().processor("fn(x) = 2 * x", RATE, 1).unwrap();
    let doubled = std::thread::spawn(move || {
        let mut output = [0.0; 2];
        assert!(processor.process(&[1.0], &mut output).is_err());
        processor.process(&[], &mut []).and(processor.process(&[1.0, 2.0], &mut output)).map(|()| output)
    });
    assert_eq!(doubled.join().unwrap(), Ok([2.0, 4.0]));
}

#[test]
fn what_cannot_be_a_processor_says_why() {
    for (function, why) in [
        ("3", "a function is needed"),
        ("fn(x) = 3", "must give a stream"),
        ("fn(x, y) = x", "missing its argument `y`"),
        ("fn(x) = normalize(x)", "cannot take a stream"),
        ("fn(x) = resample(x, 4kHz)", "cannot change the rate"),
        ("fn(x) = x + mic(rate: 8kHz)", "hears only its caller"),
        ("fn(x) = play(x)", "cannot `play`"),
        ("fn(x) = x + capture(x, 1s)", "outside that processor"),
    ] {
        let refusal = engine().processor(function, RATE, 1).err().unwrap();
        assert!(refusal.message().contains(why), "{function}: {refusal}");
    }
}
