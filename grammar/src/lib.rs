//! Text to syntax tree, and back.
//!
//! This crate is a part of the `holo` command, which pins its exact version. It is not an interface for other programs.
#![doc(hidden)]
#![allow(missing_docs)]

pub mod ast;

pub fn parse(_text: &str) -> Result<ast::Script, ast::SyntaxError> {
    Ok(ast::Script::default())
}
