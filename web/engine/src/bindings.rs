//! The page as JavaScript supplies it, and the ways to begin.

use std::sync::Arc;

use wasm_bindgen::prelude::*;

use crate::{Failure, Page, Scripts, Stage};

/// Imports each method from the worker's global `page`, and implements [`Page`] with them.
macro_rules! imported {
    ($(fn $name:ident($($argument:ident: $type:ty),*) $(-> $result:ty)?;)*) => {
        #[wasm_bindgen(js_namespace = page)]
        extern "C" {
            $(fn $name($($argument: $type),*) $(-> $result)?;)*

            fn fault(message: &str);
        }

        impl Page for Browser {
            $(fn $name(&self, $($argument: $type),*) $(-> $result)? {
                $name($($argument),*)
            })*
        }
    };
}

struct Browser;

imported! {
    fn print(text: &str);
    fn problem(report: &str, is_warning: bool);
    fn wrote(path: &str);
    fn picture(png: &[u8]);
    fn progress(share: f64) -> bool;
    fn now() -> f64;
    fn device_rate() -> f64;
    fn open_microphone() -> Option<String>;
    fn hear() -> Vec<f32>;
    fn close_microphone();
    fn play(samples: &[f32], channels: usize);
    fn drain(seconds: f64) -> bool;
}

impl From<Failure> for JsValue {
    fn from(Failure(error): Failure) -> Self {
        error.to_string().into()
    }
}

/// A panic ends in a trap, which has no words of its own.
#[wasm_bindgen(start)]
fn report_panics() {
    std::panic::set_hook(Box::new(|panic| fault(&panic.to_string())));
}

/// `names` and `texts` are those of the examples, on which `use` falls back.
#[wasm_bindgen]
pub fn new_scripts(names: Vec<String>, texts: Vec<String>) -> Scripts {
    Scripts::on(Arc::new(Browser), names.into_iter().zip(texts))
}

#[wasm_bindgen]
pub fn new_stage(seconds: f64, rate: f64) -> Result<Stage, Failure> {
    Stage::on(Arc::new(Browser), seconds, rate)
}
