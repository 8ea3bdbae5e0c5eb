//! The memory budget. Whatever allocates by a size that a script or a file gave asks here first.

use std::cell::Cell;

pub use crate::context::Charge;
use crate::{Error, ErrorKind, Result, context, error};

/// Looking at what is held can take a system call, so small requests share one.
const BYTES_BETWEEN_CHECKS: u64 = 4 << 20;
const MOST_AXES: usize = 64;

/// Refuses to go on if `bytes` more would pass the budget. `what` begins the message: "a kernel of order 5".
///
/// The size is a float so that callers can multiply lengths without minding overflow.
pub fn ensure_room(bytes: f64, what: impl FnOnce() -> String) -> Result<()> {
    thread_local!(static UNCHECKED: Cell<u64> = const { Cell::new(0) });
    if bytes < BYTES_BETWEEN_CHECKS as f64 && UNCHECKED.get() < BYTES_BETWEEN_CHECKS {
        UNCHECKED.set(UNCHECKED.get() + bytes as u64);
        return Ok(());
    }
    UNCHECKED.set(0);
    let [held, budget] = context::held_and_budget().map(|bytes| bytes as f64);
    if bytes + held <= budget {
        return Ok(());
    }
    let in_use = if bytes <= budget { format!(", of which {} is in use", size(held)) } else { String::new() };
    let refusal =
        error!("{} would need {}, and the memory limit is {}{in_use}", what(), size(bytes), size(budget));
    Err(over_budget(refusal, "ask for less"))
}

/// Refuses to go on if many small allocations have together passed the budget.
pub fn ensure_within_budget() -> Result<()> {
    let [held, budget] = context::held_and_budget();
    if held <= budget {
        return Ok(());
    }
    let refusal = error!("the values held here have passed the memory limit of {}", size(budget as f64));
    Err(over_budget(refusal, "keep fewer of them"))
}

fn over_budget(refusal: Error, advice: &str) -> Error {
    let flag = if context::owns_process() { " with --max-memory" } else { "" };
    refusal.with_kind(ErrorKind::MemoryLimit).with_hint(format!("{advice}, or raise the limit{flag}"))
}

/// [`ensure_room`] for `count` 64-bit numbers.
pub fn ensure_numbers(count: f64, what: impl FnOnce() -> String) -> Result<()> {
    ensure_room(count * 8.0, what)
}

/// [`ensure_room`] for an array, which may also have too many axes.
pub fn ensure_shape(shape: &[usize], bytes_each: usize) -> Result<()> {
    if shape.len() > MOST_AXES {
        return Err(error!("this array would have {} axes, and the limit is {MOST_AXES}", shape.len()));
    }
    // An empty axis counts as 1: reducing it leaves all the others.
    let count: f64 = shape.iter().map(|&length| length.max(1) as f64).product();
    let bytes = if shape.contains(&0) { count * 8.0 } else { count * bytes_each as f64 };
    ensure_room(bytes, || format!("an array of shape {shape:?}"))
}

/// A number of bytes as people say it: "1.5 GB".
pub fn size(bytes: f64) -> String {
    let mut amount = bytes;
    for unit in ["bytes", "kB", "MB", "GB", "TB", "PB"] {
        if amount < 999.5 {
            let decimals = usize::from(amount < 9.95 && unit != "bytes");
            return format!("{amount:.decimals$} {unit}");
        }
        amount /= 1000.0;
    }
    format!("{bytes:.1e} bytes")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_impossible_request_is_refused_with_its_size() {
        let refusal = ensure_numbers(1e15, || "the kernel".into()).unwrap_err();
        assert!(refusal.message().starts_with("the kernel would need 8.0 PB"), "{refusal}");
        assert!(ensure_numbers(1e6, String::new).is_ok());
    }
}
