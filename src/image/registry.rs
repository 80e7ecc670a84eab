//! The list of targets, and the ways to look into it.

use super::qbv::Qbv;
use super::sja1105::Sja1105;
use super::target::{Format, Target};
use crate::model::Chip;

/// Every supported chip. A new one is a module that implements [`Target`], and an entry here.
const TARGETS: [&dyn Target; 3] = [&Sja1105::T, &Sja1105::QS, &Qbv];

pub fn chips() -> [&'static dyn Chip; TARGETS.len()] {
    TARGETS.map(|target| target as &dyn Chip)
}

pub fn all_formats() -> impl Iterator<Item = &'static dyn Format> {
    TARGETS.into_iter().flat_map(|target| target.formats()).copied()
}

pub fn formats_of(chip: Option<&dyn Chip>) -> &'static [&'static dyn Format] {
    let target = TARGETS.into_iter().find(|target| chip.is_some_and(|chip| chip.name() == target.name()));
    target.map_or(&[], |target| target.formats())
}
