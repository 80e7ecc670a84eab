//! Rules that an earlier release kept in a weaker form, so that a schedule which it verified may break them.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Correction {
    LatencyOfCopies,
    SkewOfShortFrames,
    DuplicateFilter,
    NextWindow,
    MemoryWithPrecision,
    DispatchDelay,
    OwnOpening,
}

impl Correction {
    fn rule(self) -> &'static str {
        match self {
            Self::LatencyOfCopies => "latency runs from the first sending of any copy",
            Self::SkewOfShortFrames => "the skew covers every frame size from 64B",
            Self::DuplicateFilter => "a duplicate filter must end before the next frame can come",
            Self::NextWindow => "a frame begins to leave a switch before its VL's next window opens there",
            Self::MemoryWithPrecision => "frame memory counts the precision",
            Self::DispatchDelay => "a compression master sends after a dispatch delay, with a margin either way",
            Self::OwnOpening => "each frame begins at an opening of its own queue's gate, on end systems too",
        }
    }

    /// The remedy, and the way forward for a stored schedule.
    pub(super) fn after(self, remedy: &str) -> String {
        let release = if self == Self::OwnOpening { "0.1.1" } else { "0.1.0" };
        format!(
            "{remedy}. This rule was corrected after ttec {release}: {}. `ttec build --keep` carries a schedule of that \
             release over, with `--allow-moves` if need be",
            self.rule()
        )
    }
}
