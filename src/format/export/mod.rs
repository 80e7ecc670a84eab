//! A timetable in other tools' formats.

pub mod arinc653;
pub mod csv;
pub mod pcap;
pub mod smtlib;
