//! Rules that ttec 0.1.0 kept in a weaker form, so that a schedule which it verified may break them.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Correction {
    LatencyOfCopies,
    SkewOfShortFrames,
    DuplicateFilter,
    NextWindow,
    MemoryWithPrecision,
    DispatchDelay,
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
        }
    }

    /// The remedy, and the way forward for a stored schedule.
    pub(super) fn after(self, remedy: &str) -> String {
        format!(
            "{remedy}. This rule was corrected after ttec 0.1.0: {}. `ttec build --keep` carries a schedule of that \
             release over, with `--allow-moves` if need be",
            self.rule()
        )
    }
}
