//! Calling a function and outliving its failure.

use holophone_base::{ErrorKind, Result};
use holophone_runner::Observer;
use holophone_value::{Function, Value};

use super::Call;

impl Call<'_, '_> {
    /// Calls `function` with no arguments. The inner error is one that a script may survive. The outer one ends the
    /// run, or is no failure at all: the item that makes this call must wait for its turn.
    pub fn attempt(&mut self, function: &Function) -> Result<Result<Value>> {
        // A function that needs arguments is a mistake in the script, not a failure of its work.
        function.signature().bind(std::iter::empty())?;
        let earlier_outputs = self.streams().pending_count();
        let mut outcome = self.evaluator.call_with(function, Vec::new(), self.place);
        // An item that is ahead of its turn has written nothing: whatever waits is another's.
        if self.evaluator.ahead.is_none() && self.run().stop().check().is_ok() {
            let written = self.streams().run_pending_files(earlier_outputs, self.run());
            outcome = outcome.and_then(|value| written.map(|()| value));
        }
        let must_wait = self.evaluator.ahead.as_ref().is_some_and(|ahead| ahead.blocked);
        match outcome {
            Err(error)
                if must_wait || matches!(error.kind(), ErrorKind::Interrupted | ErrorKind::ClosedPipe) =>
            {
                Err(error)
            }
            outcome => self.run().stop().check().map(|()| outcome),
        }
    }
}
