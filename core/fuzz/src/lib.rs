//! A mutation fuzzer for the parsers that are our own. `docs/architecture.md` says how to run it.
//!
//! Each case depends only on the seed and its number, and lies in a file while it runs, so that even a hang or
//! an abort leaves it behind.

mod mutate;

use std::collections::BTreeSet;
use std::panic::{
    AssertUnwindSafe, {self},
};
use std::path::Path;
use std::time::{Duration, Instant};
use std::{env, fs};

use holophone_base::context::{Context, Limits, Stop};
use holophone_base::random::Random;

pub use self::mutate::Dice;

/// The length of a run that is given no time.
const FEW_CASES: u64 = 300;
/// Cases are small, so one that takes this long has found a fault.
const SLOW: Duration = Duration::from_secs(10);
const MEMORY_BUDGET: u64 = 500_000_000;

/// What a case runs within.
pub fn context() -> Context {
    Context::new(Limits { memory_bytes: Some(MEMORY_BUDGET), ..Limits::default() }, Stop::default())
}

/// Tries cases from `make`. `judge` panics at a fault, and otherwise says whether the case was accepted.
pub fn fuzz(make: impl Fn(&mut Dice) -> Vec<u8>, judge: impl Fn(&[u8], &Path) -> bool) {
    let setting = |name| env::var(name).ok().map(|value| value.parse::<u64>().expect("a whole number"));
    let time = setting("HOLO_FUZZ_SECONDS").map(Duration::from_secs);
    let context = context();
    let random = Random::new(setting("HOLO_FUZZ_SEED").unwrap_or(0));
    let mut folder = tempfile::Builder::new().prefix("holo-fuzz-").tempdir().unwrap();
    let current = folder.path().join("current");
    let (start, mut cases, mut accepted, mut faults) = (Instant::now(), 0, 0, BTreeSet::new());
    while time.map_or(cases < FEW_CASES, |time| start.elapsed() < time) {
        let case = make(&mut Dice::new(random.branch(cases)));
        // Some file systems flush a file that is overwritten, so it is made anew.
        let _ = fs::remove_file(&current);
        fs::write(&current, &case).unwrap();
        let began = Instant::now();
        let fault = match panic::catch_unwind(AssertUnwindSafe(|| context.enter(|| judge(&case, &current)))) {
            Ok(was_accepted) => {
                accepted += u64::from(was_accepted);
                (began.elapsed() > SLOW).then(|| format!("case {cases} is slow"))
            }
            Err(panic) => Some(kind_of(&*panic)),
        };
        if let Some(fault) = fault.filter(|fault| faults.insert(fault.clone())) {
            let kept = folder.path().join(cases.to_string());
            fs::write(&kept, &case).unwrap();
            folder.disable_cleanup(true);
            eprintln!("{}: {fault}", kept.display());
        }
        cases += 1;
    }
    eprintln!("{cases} cases, of which {accepted} were accepted");
    assert!(faults.is_empty(), "the cases are in {}: {faults:#?}", folder.path().display());
    assert!(0 < accepted && accepted < cases, "the cases do not reach both outcomes");
}

/// The first words of a panic, without their numbers, so that each fault is kept once.
fn kind_of(panic: &(dyn std::any::Any + Send)) -> String {
    let message =
        panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
    message.unwrap_or_default().chars().filter(|c| !c.is_ascii_digit()).take(40).collect()
}
