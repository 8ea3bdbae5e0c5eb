//! The `holo` command.

fn main() -> std::process::ExitCode {
    holophone::run(std::env::args_os()).into()
}
