#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| ttec::fuzzing::capture(bytes));
