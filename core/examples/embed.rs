//! An engine inside another program: arrays in, arrays out, and blocks through a processor.

use holophone_core::{Engine, Result, Value};

const RATE: f64 = 8000.0;

fn main() -> Result<()> {
    let mut engine = Engine::new();

    // Arrays go in under names, and a script's last value comes out.
    let sweep: Vec<f64> = (0..16000).map(|n| (5e-5 * f64::from(n).powi(2)).sin()).collect();
    engine.set("sweep", Value::signal(sweep.clone(), 1, RATE)?);
    engine
        .run("let memory = hologram(8s, rate: sweep.rate) |> store(sweep, name: 'sweep') |> erase(2s..6s)")?;
    let recalled = engine.run("recall('sweep', memory)")?;
    let worst = recalled.reals()?.iter().zip(&sweep).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
    println!("with half of the trace erased, the largest error is {worst:.0e}");

    let found = engine.run("identify(sweep[1.25s..1.75s], memory)")?;
    println!("a scrap is {} from {}", found.field("name")?, found.field("at")?);

    // A function of a stream becomes a processor, which takes blocks of any length.
    engine.set("h", Value::signal(vec![1.0, 0.0, 0.0, 0.0, 0.0, 0.5], 1, RATE)?);
    let mut echo = engine.processor("fn(x) = convolve(x, h)", RATE, 1)?;
    for input in [[1.0, 0.0, 0.0, 0.0], [0.0; 4]] {
        let mut output = [0.0; 4];
        echo.process(&input, &mut output)?;
        println!("{input:?} gives {output:?}, {} frames late", echo.latency());
    }

    let mistake = engine.run("convolve(sweep)").unwrap_err();
    print!("a mistake of the kind {:?}:\n{}", mistake.kind(), mistake.report());
    Ok(())
}
