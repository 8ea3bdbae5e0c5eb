//! Convolution, correlation and holographic memories, and the `.holo` language that ties them together.
//!
//! An [`Engine`] runs scripts. Hand it values, run a script, and take values out:
//!
//! ```
//! use holophone_core::{Engine, Value};
//!
//! let mut engine = Engine::new();
//! engine.set("x", Value::signal(vec![1.0, 0.0, -1.0, 0.0], 1, 8000.0)?);
//! engine.set("h", vec![0.5, 0.5]);
//! let y = engine.run("convolve(x, h)")?;
//! assert_eq!(y.reals()?, [0.5, 0.5, -0.5, -0.5, 0.0]);
//! assert_eq!(y.rate(), Some(8000.0));
//! # Ok::<(), holophone_core::Error>(())
//! ```
//!
//! A function of a stream becomes a [`Processor`], which suits an audio callback: it allocates nothing in a block
//! and starts no thread.
//!
//! ```
//! # let mut engine = holophone_core::Engine::new();
//! engine.run("let h = signal([0, 0, 1], rate: 48kHz)")?;
//! let mut echo = engine.processor("fn(x) = x + 0.5 * convolve(x, h)", 48000.0, 1)?;
//! let mut block = [0.0; 4];
//! echo.process(&[2.0, 0.0, 0.0, 0.0], &mut block)?;
//! assert_eq!((block, echo.latency()), ([2.0, 0.0, 1.0, 0.0], 0));
//! # Ok::<(), holophone_core::Error>(())
//! ```
//!
//! Each engine has its own [`Host`], memory limit, threads and [`Stopper`], and a failure has an [`ErrorKind`]:
//!
//! ```
//! use holophone_core::{Engine, ErrorKind, Host, MemoryFiles};
//!
//! let files = MemoryFiles::new();
//! let host = Host::in_memory(files.clone()).on_print(|line| eprintln!("the script says: {line}"));
//! let mut engine = Engine::builder().host(host).memory_limit(100_000_000).threads(2).build();
//!
//! engine.run("write(sine(440Hz, 1s), 'tone.wav')")?;
//! assert!(files.get("tone.wav").is_some());
//! assert_eq!(engine.run("noise(3600s)").unwrap_err().kind(), ErrorKind::MemoryLimit);
//! # Ok::<(), holophone_core::Error>(())
//! ```
//!
//! [`dsp`] and [`memory`] work on plain slices, with no engine and no script.

#![warn(missing_docs)]

mod engine;
mod host;
mod node;
mod processor;
mod value;

pub use engine::{Engine, EngineBuilder, Stopper};
pub use holophone_base::{Error, ErrorKind, Result};
pub use holophone_files::MemoryFiles;
pub use host::Host;
#[doc(hidden)]
pub use host::Unthreaded;
pub use node::{Node, Parameter};
pub use processor::Processor;
pub use value::Value;

pub mod dsp {
    //! Transforms, convolution and filters on plain slices.
    //!
    //! ```
    //! use holophone_core::dsp::{Mode, convolve, correlate};
    //!
    //! let key = [1.0, -1.0, 1.0];
    //! let trace = convolve(&[0.0, 2.0], &key, Mode::Full)?;
    //! assert_eq!(trace, [0.0, 2.0, -2.0, 2.0]);
    //! assert_eq!(correlate(&trace, &key, Mode::Valid)?, [-4.0, 6.0]);
    //! # Ok::<(), holophone_core::Error>(())
    //! ```

    pub use holophone_dsp::{Convolver, Mode, Sample, convolve, correlate, deconvolve};

    pub mod volterra {
        //! Polynomial filters and correlations of any order: the series of Volterra and Wiener.
        //!
        //! A system is a slice of [`Kernel`]s, whose outputs add up. Inputs are zero before their start.
        //!
        //! ```
        //! use holophone_core::dsp::volterra::{Fit, Kernel, volterra};
        //!
        //! // y[t] = x[t] + 0.5·x[t]·x[t−1]
        //! let system = [Kernel::new(1, 1, &[1.0])?, Kernel::new(2, 2, &[0.0, 0.5, 0.0, 0.0])?];
        //! let x: Vec<f64> = (0..200).map(|t| f64::from(t * t).sin()).collect();
        //! let y = volterra(&x, &system)?;
        //!
        //! let estimate = Fit::new(&[2, 2]).run(&y, &x)?;
        //! let quadratic = estimate.kernels[2].values()?;
        //! assert!((quadratic[1] - 0.25).abs() < 1e-12 && (quadratic[2] - 0.25).abs() < 1e-12);
        //! # Ok::<(), holophone_core::Error>(())
        //! ```

        pub use holophone_dsp::volterra::{
            Estimate, Fit, Kernel, multicorrelate, to_volterra, to_wiener, volterra, wiener, wiener_kernels,
        };
    }
}

pub mod memory {
    //! The associative memories.

    pub use holophone_memory::{Hologram, Holophone, Identity, Matching, Sound};

    pub mod hrr {
        //! Holographic reduced representations: symbols as long random vectors, joined by circular convolution.
        //!
        //! ```
        //! use holophone_core::memory::hrr::{Draw, Vectors};
        //!
        //! let roles = Vectors::random(3, 512, Draw::Unitary, 1)?;
        //! let fillers = Vectors::random(3, 512, Draw::Gaussian, 2)?;
        //! let record = roles.bind(&fillers)?.bundle(0)?;
        //!
        //! let answers = record.unbind(&roles)?.cleanup(&fillers)?;
        //! assert!(answers.iter().map(|answer| answer.index).eq(0..3));
        //! # Ok::<(), holophone_core::Error>(())
        //! ```

        pub use holophone_memory::hrr::{Draw, Factors, Nearest, Vectors};
    }
}
