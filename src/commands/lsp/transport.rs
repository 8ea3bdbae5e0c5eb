//! Carries messages to and from the editor, on a standard output that no plugin can print into.

use std::io::{self, Write};
use std::thread::{self, JoinHandle};

use lsp_server::{Connection, Message};

pub(super) struct Threads([JoinHandle<io::Result<()>>; 2]);

pub(super) fn connect() -> (Connection, Threads) {
    let mut output: Box<dyn Write + Send> = match holophone_native::reserve_standard_output() {
        Some(reserved) => Box::new(reserved),
        None => Box::new(io::stdout()),
    };
    let (connection, Connection { sender, receiver }) = Connection::memory();
    let writer = thread::spawn(move || receiver.iter().try_for_each(|message| message.write(&mut output)));
    let reader = thread::spawn(move || {
        let mut input = io::stdin().lock();
        while let Some(message) = Message::read(&mut input)? {
            let is_last =
                matches!(&message, Message::Notification(notification) if notification.method == "exit");
            if sender.send(message).is_err() || is_last {
                break;
            }
        }
        Ok(())
    });
    (connection, Threads([writer, reader]))
}

impl Threads {
    /// Waits until all is written and read, once the connection has been dropped.
    pub fn join(self) -> io::Result<()> {
        let finish =
            |thread: JoinHandle<_>| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        self.0.into_iter().try_for_each(finish)
    }
}
