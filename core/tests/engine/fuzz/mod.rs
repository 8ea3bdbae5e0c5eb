//! Scripts and saved memories, mutated.

mod memories;
mod scripts;

use holophone_fuzz::{Dice, context, fuzz};
use holophone_language::{Options, Session, Silent};

fn session() -> Session {
    let options = Options { keeps_names: true, shows_values: true, context: context(), ..Options::default() };
    crate::session(options, Silent)
}
