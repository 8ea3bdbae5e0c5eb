//! The header and its Rust twin agree, and both keep the layout that compiled plugins rely on.

#![cfg(all(unix, target_pointer_width = "64"))]

use std::io::Write;
use std::mem::offset_of;
use std::process::{Command, Stdio};

use holophone_plugin::abi::*;

/// Each field as a C expression, with its offset in Rust and the offset that was promised.
macro_rules! offsets {
    ($($name:ident { $($field:ident $offset:literal)* })*) => {
        [$($((concat!("offsetof(", stringify!($name), ", ", stringify!($field), ")"), offset_of!($name, $field), $offset),)*)*]
    };
}

macro_rules! constants {
    ($($name:ident $value:literal)*) => { [$((concat!("HOLO_", stringify!($name)), $name as usize, $value),)*] };
}

#[test]
fn what_a_version_has_laid_out_never_moves() {
    let offsets = offsets! {
        HoloValue { kind 0 unit 4 number 8 text 16 count 24 axes 32 shape 40 data 48 rate 56 start 64 items 72 names 80 }
        HoloCall { size 0 data 8 args 16 seed 24 number 32 boolean 40 text 48 array 56 list 64 record 72 fail 80 }
        HoloCall { warn 88 has_room 96 parallel 104 writable 112 invoke 120 progress 128 memory 136 }
        HoloStream { size 0 rate 8 channels 16 max_frames 24 output_channels 32 latency 40 tail 48 }
        HoloStream { input_count 56 input_channels 64 }
        HoloParam { name 0 summary 8 kind 16 unit 20 default_value 24 flags 32 shape 40 fields 48 field_count 56 }
        HoloNode { name 0 summary 8 example 16 params 24 param_count 32 result 40 flags 44 data 48 call 56 }
        HoloNode { create 64 process 72 destroy 80 }
        HoloPlugin { abi_version 0 size 4 node_size 8 param_size 12 name 16 version 24 summary 32 nodes 40 node_count 48 }
    };
    let constants = constants! {
        ABI_VERSION 2 OPTIONAL 1 INPUT 2 RANDOM 1 PLAIN 0 SECONDS 1 HERTZ 2 DECIBELS 3 ANY_UNIT 4
        ANY 0 NUMBER 1 COUNT 2 BOOLEAN 3 TEXT 4 ARRAY 5 COMPLEX 6 SIGNAL 7 LIST 8 RECORD 9 MEMORY 10 RANGE 11
    };
    let mut source = include_str!("../include/holophone.h").to_owned();
    for (expression, in_rust, promised) in offsets.into_iter().chain(constants) {
        assert_eq!(in_rust, promised, "{expression}");
        source += &format!("_Static_assert({expression} == {promised}, \"{expression}\");\n");
    }
    let flags = ["-std=c11", "-Wall", "-Wextra", "-pedantic", "-Werror", "-fsyntax-only", "-x", "c", "-"];
    let mut compiler = Command::new("cc").args(flags).stdin(Stdio::piped()).spawn().unwrap();
    compiler.stdin.take().unwrap().write_all(source.as_bytes()).unwrap();
    assert!(compiler.wait().unwrap().success());
}
