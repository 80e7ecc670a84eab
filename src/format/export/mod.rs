//! A timetable in other tools' formats.

pub mod csv;
pub mod pcap;
pub mod smtlib;
