//! ALSA and JACK print to standard error as they probe. Our own message says what matters.

/// Sends standard error nowhere for as long as it lives, unless the process belongs to another program.
pub(super) struct Quiet {
    #[cfg(unix)]
    original: Option<std::os::fd::OwnedFd>,
}

impl Quiet {
    #[cfg(unix)]
    pub fn new() -> Self {
        let divert = || {
            let original = rustix::io::fcntl_dupfd_cloexec(std::io::stderr(), 3).ok()?;
            rustix::stdio::dup2_stderr(std::fs::File::options().write(true).open("/dev/null").ok()?).ok()?;
            Some(original)
        };
        Self { original: holophone_base::context::owns_process().then(divert).flatten() }
    }

    #[cfg(not(unix))]
    pub fn new() -> Self {
        Self {}
    }
}

#[cfg(unix)]
impl Drop for Quiet {
    fn drop(&mut self) {
        if let Some(original) = &self.original {
            let _ = rustix::stdio::dup2_stderr(original);
        }
    }
}
