//! The memory budget. Whatever allocates by a size that a script or a file gave asks here first.

use std::fs;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::error::{Result, error};

/// Looking at what the process holds takes a system call, so small requests share one.
const BYTES_BETWEEN_CHECKS: u64 = 4 << 20;
/// Used where the system does not say how much memory there is.
const FALLBACK_BUDGET: u64 = 16 << 30;

const MOST_AXES: usize = 64;

static BUDGET: OnceLock<u64> = OnceLock::new();

/// Sets the budget in bytes. Only a call before the first large allocation counts.
pub(crate) fn set_budget(bytes: u64) {
    let _ = BUDGET.set(bytes);
}

/// Refuses to go on if `bytes` more would pass the budget. `what` begins the message: "a kernel of order 5".
///
/// The size is a float so that callers can multiply lengths without minding overflow.
pub(crate) fn ensure_room(bytes: f64, what: impl FnOnce() -> String) -> Result<()> {
    static UNCHECKED: AtomicU64 = AtomicU64::new(0);
    if bytes < BYTES_BETWEEN_CHECKS as f64
        && UNCHECKED.fetch_add(bytes as u64, Ordering::Relaxed) < BYTES_BETWEEN_CHECKS
    {
        return Ok(());
    }
    UNCHECKED.store(0, Ordering::Relaxed);
    let budget = *BUDGET.get_or_init(default_budget) as f64;
    let held = resident_bytes() as f64;
    if bytes + held <= budget {
        return Ok(());
    }
    let in_use = if bytes <= budget { format!(", of which {} is in use", size(held)) } else { String::new() };
    Err(error!("{} would need {}, and the memory limit is {}{in_use}", what(), size(bytes), size(budget))
        .with_hint("ask for less, or raise the limit with --max-memory"))
}

/// Refuses to go on if many small allocations have together passed the budget.
pub(crate) fn ensure_within_budget() -> Result<()> {
    let budget = *BUDGET.get_or_init(default_budget);
    if resident_bytes() <= budget {
        return Ok(());
    }
    Err(error!("the values held here have passed the memory limit of {}", size(budget as f64))
        .with_hint("keep fewer of them, or raise the limit with --max-memory"))
}

/// [`ensure_room`] for `count` 64-bit numbers.
pub(crate) fn ensure_numbers(count: f64, what: impl FnOnce() -> String) -> Result<()> {
    ensure_room(count * 8.0, what)
}

/// [`ensure_room`] for an array, which may also have too many axes.
pub(crate) fn ensure_shape(shape: &[usize], bytes_each: usize) -> Result<()> {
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

/// The memory that the process holds now, or 0 where the system does not say.
pub(crate) fn resident_bytes() -> u64 {
    kilobytes_in("/proc/self/status", "VmRSS:").unwrap_or(0)
}

/// The most memory that the process has held, where the system says.
pub fn peak_resident_bytes() -> Option<u64> {
    kilobytes_in("/proc/self/status", "VmHWM:")
}

/// What the process may really use, less a margin for the scratch space that nodes do not declare.
fn default_budget() -> u64 {
    let machine = kilobytes_in("/proc/meminfo", "MemTotal:").unwrap_or(FALLBACK_BUDGET);
    let physical = control_group_limit().map_or(machine, |limit| limit.min(machine)) / 10 * 8;
    // Thread stacks and allocator arenas take address space without ever being resident.
    address_space_limit().map_or(physical, |limit| physical.min(limit / 2))
}

fn kilobytes_in(file: &str, key: &str) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    let value = text.lines().find_map(|line| line.strip_prefix(key))?;
    Some(value.split_whitespace().next()?.parse::<u64>().ok()? * 1024)
}

/// The tightest limit of the control groups that hold this process, in either version of their interface.
fn control_group_limit() -> Option<u64> {
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let own = groups.lines().find_map(|line| line.strip_prefix("0::")).unwrap_or("/");
    std::path::Path::new(own)
        .ancestors()
        .map(|group| format!("/sys/fs/cgroup{}/memory.max", group.display()))
        .chain(["/sys/fs/cgroup/memory/memory.limit_in_bytes".to_owned()])
        .filter_map(|file| fs::read_to_string(file).ok()?.trim().parse().ok())
        .min()
}

#[cfg(unix)]
fn address_space_limit() -> Option<u64> {
    use rustix::process::{Resource, getrlimit};
    [Resource::As, Resource::Data].into_iter().filter_map(|resource| getrlimit(resource).current).min()
}

#[cfg(not(unix))]
fn address_space_limit() -> Option<u64> {
    None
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
