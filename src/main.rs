//! The `holo` command.

#[cfg(target_os = "linux")]
#[global_allocator]
static ALLOCATOR: holophone_native::Allocator = holophone_native::Allocator;

fn main() -> std::process::ExitCode {
    holophone::run(std::env::args_os()).into()
}
