//! What the system says about memory. Where it says nothing, as in a browser, fixed figures stand in.

use std::fs;

/// Used where the system does not say how much memory there is.
const FALLBACK_BUDGET: u64 = if usize::BITS < 64 { 2 << 30 } else { 16 << 30 };

/// The memory that the process holds now, or 0 where the system does not say.
pub(crate) fn resident_bytes() -> u64 {
    kilobytes_in("/proc/self/status", "VmRSS:").unwrap_or(0)
}

/// The most memory that the process has held, where the system says.
pub fn peak_resident_bytes() -> Option<u64> {
    kilobytes_in("/proc/self/status", "VmHWM:")
}

/// What the process may really use, less a margin for the scratch space that nodes do not declare.
pub(crate) fn default_budget() -> u64 {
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
