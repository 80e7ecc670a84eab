//! The kinds of warning.

macro_rules! warnings {
    ($($kind:ident = $name:literal in $code:literal,)*) => {
        /// A kind of warning. Users write its name under `allow`, so a name never changes.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Warning {
            $($kind,)*
        }

        impl Warning {
            pub const ALL: &[Self] = &[$(Self::$kind,)*];
            pub const NAMES: &[&str] = &[$($name,)*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$kind => $name,)*
                }
            }

            /// The wider family of problems that it belongs to, which errors share.
            pub fn code(self) -> &'static str {
                match self {
                    $(Self::$kind => $code,)*
                }
            }
        }
    };
}

// docs/warnings.md has a row for each, which a test checks.
warnings! {
    GuessedEncoding = "guessed-encoding" in "encoding",
    GuessedChannels = "guessed-channels" in "channel",
    UnlistedProblems = "unlisted-problems" in "limit",
    OtherNetwork = "other-network" in "name",
    RenumberedPort = "renumbered-port" in "ports",
    UnreadTab = "unread-tab" in "csv",
    UnreadColumn = "unread-column" in "csv",
    UnreadRow = "unread-row" in "csv",
    UnreadCell = "unread-cell" in "csv",
    SectionTitle = "section-title" in "csv",
    DoubtfulRow = "doubtful-row" in "csv",
    HiddenRow = "hidden-row" in "csv",
    MarkedText = "marked-text" in "csv",
    SeparateRows = "separate-rows" in "csv",
    HeadingWord = "heading-word" in "csv",
    PayloadAsSize = "payload-as-size" in "csv",
    AmbiguousColumn = "ambiguous-column" in "csv",
    AmbiguousNumber = "ambiguous-number" in "csv",
    AmbiguousValue = "ambiguous-value" in "csv",
    RepeatedCable = "repeated-cable" in "csv",
    EmptyTable = "empty-table" in "csv",
    StarvedLink = "starved-link" in "starved",
    NeedsSequenceNumbers = "needs-sequence-numbers" in "redundancy",
    SyncSingleFailure = "sync-single-failure" in "sync",
    ShortDispatchDelay = "short-dispatch-delay" in "hardware",
    EarlyCutThrough = "early-cut-through" in "hardware",
    ShortSwitchDelay = "short-switch-delay" in "hardware",
    FinePrecision = "fine-precision" in "hardware",
    PtpFramesDropped = "ptp-frames-dropped" in "hardware",
    WrongPortFrames = "wrong-port-frames" in "hardware",
    LongGateList = "long-gate-list" in "hardware",
    NoPtpGap = "no-ptp-gap" in "hardware",
    ZeroPrecision = "zero-precision" in "hardware",
    ZeroDelay = "zero-delay" in "hardware",
    ZeroMargin = "zero-margin" in "hardware",
    SoftwareDuplicates = "software-duplicates" in "hardware",
    SoftwareGates = "software-gates" in "hardware",
    FreeRunningClocks = "free-running-clocks" in "hardware",
    NoHostPort = "no-host-port" in "target",
    UncabledPort = "uncabled-port" in "target",
    ShortCapture = "short-capture" in "capture",
    UnknownFrames = "unknown-frames" in "capture",
    DoubtfulFit = "doubtful-fit" in "capture",
    EditedFile = "edited-file" in "edited",
    UnfinishedBuild = "unfinished-build" in "unfinished",
    InvalidSchedule = "invalid-schedule" in "diff",
    ImagesNotCompared = "images-not-compared" in "diff",
}
