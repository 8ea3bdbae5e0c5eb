//! The engine as another program uses it.

use std::sync::mpsc::channel;
use std::sync::{Arc, Mutex};
use std::thread;

use holophone_core::{Engine, ErrorKind, Host, MemoryFiles, Value};

const MEGABYTE: u64 = 1_000_000;

fn in_memory(files: &MemoryFiles) -> Engine {
    Engine::builder().host(Host::in_memory(files.clone())).build()
}

#[test]
fn values_go_in_and_come_out() {
    let mut engine = Engine::new();
    let samples = vec![1.0, 2.0, 3.0, 4.0];
    let address = samples.as_ptr();
    engine.set("x", Value::signal(samples, 2, 8000.0).unwrap());
    engine.set("settings", Value::record([("by", Value::seconds(0.5)), ("names", Value::list(["a", "b"]))]));
    assert_eq!(engine.run("x").unwrap().reals().unwrap().as_ptr(), address);

    let result = engine.run("let y = 2 * x\n{y: y, late: settings.by * 2, name: settings.names[1]}").unwrap();
    let y = result.field("y").unwrap();
    assert_eq!(
        (y.shape(), y.rate(), y.reals().unwrap()),
        (Some(&[2, 2][..]), Some(8000.0), &[2.0, 4.0, 6.0, 8.0][..])
    );
    assert_eq!(result.field("late").unwrap().number(), Ok(1.0));
    assert_eq!(result.field("name").unwrap().text().unwrap(), "b");
    assert_eq!(engine.get("y").unwrap().into_reals().unwrap(), [2.0, 4.0, 6.0, 8.0]);
    assert_eq!(engine.run("[1, 2]").unwrap().into_reals().unwrap(), [1.0, 2.0]);
    assert!(engine.run("let z = 1").unwrap().is_nothing());
    assert!(engine.run("fft([1, 0])").unwrap().is_complex());
}

#[test]
fn misshapen_values_are_refused() {
    assert!(Value::array(vec![1.0; 5], &[2, 3]).is_err());
    assert!(Value::array(Vec::new(), &[usize::MAX, 0, 2]).is_err());
    for (channels, rate) in [(0, 8000.0), (2, 8000.0), (1, 0.0), (1, f64::NAN)] {
        assert!(Value::signal(vec![1.0; 3], channels, rate).is_err(), "{channels} at {rate}");
    }
}

#[test]
fn every_failure_has_its_kind_and_its_line() {
    let mut engine = in_memory(&MemoryFiles::new());
    for (script, kind) in [
        ("1 +", ErrorKind::Check),
        ("1s + 1Hz", ErrorKind::Check),
        ("[1][3]", ErrorKind::Invalid),
        ("assert(1 > 2)", ErrorKind::Assertion),
        ("read('absent.wav')", ErrorKind::File),
        ("stream('absent.wav')", ErrorKind::File),
        ("map([mic()], normalize)", ErrorKind::Stream),
        ("capture(mic(), 1s)", ErrorKind::Device),
        ("zeros(1e13)", ErrorKind::MemoryLimit),
    ] {
        let failure = engine.run(&format!("# A comment.\n{script}")).unwrap_err();
        assert_eq!((failure.kind(), failure.line()), (kind, Some(2)), "{}", failure.report());
        assert!(failure.report().contains(script), "{}", failure.report());
    }
}

#[test]
fn a_host_in_memory_has_the_files_the_modules_and_the_words() {
    let (files, said) = (MemoryFiles::new(), Arc::new(Mutex::new(Vec::new())));
    files.insert("lib/twice.holo", *b"fn of(x) = 2 * x");
    let (printed, warned) = (said.clone(), said.clone());
    let host = Host::in_memory(files.clone())
        .on_print(move |line| printed.lock().unwrap().push(line.to_owned()))
        .on_warning(move |warning| warned.lock().unwrap().push(format!("line {:?}", warning.line())))
        .clock(|| std::time::Duration::from_secs(7));
    let mut engine = Engine::builder().host(host).build();
    let script = r#"use "lib/twice.holo" as twice
        use mrm
        write(sine(440Hz, 1s, rate: 8kHz), "in.wav")
        write(twice.of(stream("in.wav")), "out/loud.wav")
        write(2 * read("in.wav"), "clipped.wav", format: "pcm16")
        print(clock())"#;
    engine.run(script).unwrap();
    assert_eq!(*said.lock().unwrap(), ["line Some(5)", "0 s"]);
    assert_eq!(engine.run("all(read('out/loud.wav') == 2 * read('in.wav'))").unwrap().boolean(), Ok(true));
    assert_eq!(files.paths().len(), 4);
    assert_eq!(engine.run("read('Cargo.toml')").unwrap_err().message(), "there is no file \"Cargo.toml\"");
    assert!(engine.run("use todam").unwrap_err().message().contains("native plugins cannot be loaded"));
}

#[test]
fn stopping_one_engine_leaves_another_alone() {
    let endless = "print('begun'); for i in 0..1e15 { let x = i }";
    let (sender, begun) = channel();
    let start = |limit| {
        let sender = sender.clone();
        let host = Host::in_memory(MemoryFiles::new()).on_print(move |_| sender.send(()).unwrap());
        let mut engine = Engine::builder().host(host).memory_limit(limit).threads(1).build();
        (engine.stopper(), thread::spawn(move || (engine.run(endless).unwrap_err().kind(), engine)))
    };
    let ((stop_small, small), (stop_large, large)) = (start(20 * MEGABYTE), start(200 * MEGABYTE));
    begun.iter().take(2).for_each(drop);
    stop_small.stop();
    let (kind, mut small) = small.join().unwrap();
    assert_eq!(kind, ErrorKind::Interrupted);
    let array = "len(zeros(1e7))";
    assert_eq!(small.run(array).unwrap_err().kind(), ErrorKind::MemoryLimit);
    assert_eq!(small.run("len([noise(1e4) for i in 0..50])").unwrap().number(), Ok(50.0));
    assert!(!large.is_finished());

    stop_large.stop();
    let (kind, mut large) = large.join().unwrap();
    assert_eq!((kind, large.run(array).unwrap().number()), (ErrorKind::Interrupted, Ok(1e7)));
}

#[test]
fn the_limit_counts_what_the_engine_holds_and_nothing_of_its_host() {
    let hosts_own = std::hint::black_box(vec![1u8; 2000 * MEGABYTE as usize]);
    let mut engine = Engine::builder().memory_limit(100 * MEGABYTE).build();
    let refused =
        |engine: &mut Engine, script| engine.run(script).unwrap_err().kind() == ErrorKind::MemoryLimit;
    engine.run("let a = noise(7e6)").unwrap();
    assert!(refused(&mut engine, "let b = noise(7e6)"));
    engine.set("a", Value::default());
    engine.run("let b = noise(7e6)").unwrap();
    assert!(refused(&mut engine, "[zeros(300) for i in 0..1e5]"));
    assert!(refused(&mut engine, "[[i for j in 0..100] for i in 0..1e5]"));
    assert!(refused(
        &mut engine,
        "[hologram(100s, rate: 8kHz) |> store(noise(99s, rate: 8kHz)) for i in 0..20]"
    ));
    drop(hosts_own);
}

#[test]
fn the_seed_decides_the_draws_and_the_threads_do_not() {
    let draw = |seed, threads| {
        let mut engine = Engine::builder().seed(seed).threads(threads).build();
        engine.run("[sum(noise(1e4)) for i in 0..40]").unwrap().into_reals().unwrap()
    };
    assert_eq!(draw(1, 1), draw(1, 3));
    assert_ne!(draw(1, 1), draw(2, 1));
}

#[test]
fn the_nodes_are_listed_with_their_parameters() {
    let nodes = Engine::new().nodes();
    let convolve = nodes.iter().find(|node| node.name == "convolve").unwrap();
    let mode = &convolve.parameters[2];
    assert_eq!(
        (&*convolve.family, &*mode.name, mode.default.as_deref()),
        ("Signals", "mode", Some("\"full\""))
    );
}
