//! The examples of the first release's API documentation, as they were. Programs like these must keep working.

use holophone_core::Error;

#[test]
fn dsp_convolver() -> Result<(), Error> {
    use holophone_core::dsp::Convolver;

    let mut echo = Convolver::real_time(&[&[1.0, 0.0, 0.5]], 1)?;
    let mut block = [0.0; 2];
    echo.filter(&[1.0, 0.0], &mut block);
    assert_eq!(block, [1.0, 0.0]);
    echo.filter(&[0.0, 0.0], &mut block);
    assert_eq!(block, [0.5, 0.0]);
    Ok::<(), holophone_core::Error>(())
}

#[test]
fn dsp() -> Result<(), Error> {
    use holophone_core::dsp::{Mode, convolve, correlate};

    let key = [1.0, -1.0, 1.0];
    let trace = convolve(&[0.0, 2.0], &key, Mode::Full)?;
    assert_eq!(trace, [0.0, 2.0, -2.0, 2.0]);
    assert_eq!(correlate(&trace, &key, Mode::Valid)?, [-4.0, 6.0]);
    Ok::<(), holophone_core::Error>(())
}

#[test]
fn dsp_volterra_fit() -> Result<(), Error> {
    use holophone_core::dsp::volterra::Fit;

    let x: Vec<f64> = (0..500).map(|t| f64::from(t * t).sin()).collect();
    let y: Vec<f64> = x.iter().map(|x| 1.0 + x * x).collect();
    let estimate = Fit::new(&[4, 2]).ridge(1e-9).run(&y, &x)?;
    assert!((estimate.kernels[2].values()?[0] - 1.0).abs() < 1e-6);
    Ok::<(), holophone_core::Error>(())
}

#[test]
fn dsp_volterra_kernel() -> Result<(), Error> {
    use holophone_core::dsp::volterra::Kernel;

    let kernel = Kernel::new(2, 2, &[1.0, 4.0, 0.0, 3.0])?;
    assert_eq!(kernel.values()?, [1.0, 2.0, 2.0, 3.0]);
    Ok::<(), holophone_core::Error>(())
}

#[test]
fn dsp_volterra() -> Result<(), Error> {
    use holophone_core::dsp::volterra::{Fit, Kernel, volterra};

    // y[t] = x[t] + 0.5·x[t]·x[t−1]
    let system = [Kernel::new(1, 1, &[1.0])?, Kernel::new(2, 2, &[0.0, 0.5, 0.0, 0.0])?];
    let x: Vec<f64> = (0..200).map(|t| f64::from(t * t).sin()).collect();
    let y = volterra(&x, &system)?;

    let estimate = Fit::new(&[2, 2]).run(&y, &x)?;
    let quadratic = estimate.kernels[2].values()?;
    assert!((quadratic[1] - 0.25).abs() < 1e-12 && (quadratic[2] - 0.25).abs() < 1e-12);
    Ok::<(), holophone_core::Error>(())
}

#[test]
fn memory_hrr() -> Result<(), Error> {
    use holophone_core::memory::hrr::{Draw, Vectors};

    let roles = Vectors::random(3, 512, Draw::Unitary, 1)?;
    let fillers = Vectors::random(3, 512, Draw::Gaussian, 2)?;
    let record = roles.bind(&fillers)?.bundle(0)?;

    let answers = record.unbind(&roles)?.cleanup(&fillers)?;
    assert!(answers.iter().map(|answer| answer.index).eq(0..3));
    Ok::<(), holophone_core::Error>(())
}

#[test]
fn memory_sound_hologram() -> Result<(), Error> {
    use holophone_core::memory::{Hologram, Sound};

    let tone = Sound::new((0..1000).map(|t| (0.3 * t as f64).sin()).collect(), 1, 8000.0)?;
    let memory = Hologram::new(8000, 8000.0, 0)?.store(&tone, Some("tone"), None)?.erase(0..4000);
    let recalled = memory.recall("tone")?;
    assert!(recalled.samples().iter().zip(tone.samples()).all(|(a, b)| (a - b).abs() < 1e-5));
    Ok::<(), holophone_core::Error>(())
}

#[test]
fn memory_sound_holophone() -> Result<(), Error> {
    use holophone_core::memory::{Holophone, Sound};

    let key = Sound::new(vec![1.0, 1.0, 1.0, -1.0, -1.0, 1.0, -1.0], 1, 8000.0)?;
    let value = Sound::new(vec![0.0, 0.5], 1, 8000.0)?;
    let memory = Holophone::new(8000.0, false)?.store(&value, Some(&key))?;
    assert!((memory.recall(&key)?.samples()[1] - 0.5).abs() < 1e-12);
    Ok::<(), holophone_core::Error>(())
}
