//! A count of frames, with the first few of their numbers.

use super::file::FrameNumber;
use crate::model::listing;

const MAX_NAMED: usize = 5;

#[derive(Clone, Default)]
pub struct Evidence {
    pub count: u64,
    first: Vec<FrameNumber>,
}

impl Evidence {
    pub fn add(&mut self, frame: FrameNumber) {
        self.count += 1;
        self.point_at(frame);
    }

    /// Names a frame without counting it.
    pub fn point_at(&mut self, frame: FrameNumber) {
        if self.first.len() < MAX_NAMED && self.first.last() != Some(&frame) {
            self.first.push(frame);
        }
    }

    pub fn merge(&mut self, other: &Self) {
        self.count += other.count;
        self.first.extend(&other.first);
        self.first.sort_unstable();
        self.first.truncate(MAX_NAMED);
    }

    pub fn names_frames(&self) -> bool {
        !self.first.is_empty()
    }

    /// Names the frames, as in `frame 7` or `frames 7, 9`.
    pub fn frames(&self) -> String {
        let word = if self.first.len() == 1 { "frame" } else { "frames" };
        let more = if self.first.len() == MAX_NAMED && self.count > MAX_NAMED as u64 { ", ..." } else { "" };
        format!("{word} {}{more}", listing(self.first.iter().map(|frame| frame.0), MAX_NAMED))
    }
}
