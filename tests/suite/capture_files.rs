//! Writes pcap and pcapng files, from the formats' specifications and with none of the program's code.

pub const MARKER: u32 = 0x0300_0000;
const ETHERNET: u16 = 1;
const WITH_PREAMBLE: u16 = 274;

#[derive(Clone, Debug)]
pub struct Frame {
    pub interface: usize,
    /// In nanoseconds.
    pub stamp: i64,
    pub marker: u32,
    pub id: u16,
    /// From destination address to FCS.
    pub size: usize,
    /// The last byte of its source address.
    pub source: u8,
}

impl Frame {
    pub fn new(stamp: i64, id: u16, size: usize) -> Self {
        Self { interface: 0, stamp, marker: MARKER, id, size, source: 0 }
    }

    pub fn best_effort(stamp: i64, size: usize) -> Self {
        Self { marker: 0x0200_0000, ..Self::new(stamp, 1, size) }
    }
}

/// The ways in which a tool may record the same frames.
#[derive(Clone, Copy, Debug)]
pub struct Style {
    pub is_big_endian: bool,
    /// As pcapng's `if_tsresol`: a power of ten, or with the top bit a power of two.
    pub resolution: u8,
    pub has_fcs: bool,
    pub has_preamble: bool,
    pub has_tags: bool,
    pub snap_length: usize,
}

pub const PLAIN: Style = Style {
    is_big_endian: false,
    resolution: 9,
    has_fcs: false,
    has_preamble: false,
    has_tags: false,
    snap_length: 65_535,
};

impl Style {
    fn put(&self, file: &mut Vec<u8>, value: u64, size: usize) {
        match self.is_big_endian {
            true => file.extend(&value.to_be_bytes()[8 - size..]),
            false => file.extend(&value.to_le_bytes()[..size]),
        }
    }

    fn ticks_per_second(&self) -> u64 {
        if self.resolution < 128 { 10_u64.pow(self.resolution.into()) } else { 1 << (self.resolution - 128) }
    }

    fn ticks(&self, stamp: i64) -> u64 {
        (i128::from(stamp) * i128::from(self.ticks_per_second()) / 1_000_000_000) as u64
    }

    fn link_type(&self) -> u64 {
        u64::from(if self.has_preamble { WITH_PREAMBLE } else { ETHERNET })
    }

    /// The captured length, the whole length, and the bytes.
    fn put_frame(&self, file: &mut Vec<u8>, frame: &Frame) {
        let mut bytes = [&frame.marker.to_be_bytes()[..], &frame.id.to_be_bytes(), &[2, 0, 0, 0, 0]].concat();
        bytes.push(frame.source);
        if self.has_tags {
            bytes.extend([0x81, 0x00, 0xE0, 0x02]);
        }
        bytes.extend([0x88, 0xB5]);
        bytes.resize(frame.size - 4, 0);
        if self.has_fcs || self.has_preamble {
            bytes.extend(crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(&bytes).to_le_bytes());
        }
        if self.has_preamble {
            bytes.splice(0..0, [0x55, 0x55, 0x55, 0x55, 0x55, 0x55, 0x55, 0xD5]);
        }
        let captured = bytes.len().min(self.snap_length);
        self.put(file, captured as u64, 4);
        self.put(file, bytes.len() as u64, 4);
        file.extend(&bytes[..captured]);
    }

    /// The resolution must be 6 or 9.
    pub fn pcap(&self, frames: impl IntoIterator<Item = Frame>) -> Vec<u8> {
        let mut file = Vec::new();
        let magic = if self.resolution == 9 { 0xA1B2_3C4D } else { 0xA1B2_C3D4 };
        for (value, size) in [(magic, 4), (2, 2), (4, 2), (0, 8), (self.snap_length as u64, 4), (self.link_type(), 4)] {
            self.put(&mut file, value, size);
        }
        for frame in frames {
            let ticks = self.ticks(frame.stamp);
            self.put(&mut file, ticks / self.ticks_per_second(), 4);
            self.put(&mut file, ticks % self.ticks_per_second(), 4);
            self.put_frame(&mut file, &frame);
        }
        file
    }

    pub fn pcapng(&self, interfaces: &[impl AsRef<str>], frames: impl IntoIterator<Item = Frame>) -> Vec<u8> {
        let mut file = Vec::new();
        let mut body = Vec::new();
        for (value, size) in [(0x1A2B_3C4D, 4), (1, 2), (0, 2), (u64::MAX, 8)] {
            self.put(&mut body, value, size);
        }
        self.put_block(&mut file, 0x0A0D_0D0A, &mut body);
        for name in interfaces {
            for (value, size) in [(self.link_type(), 2), (0, 2), (self.snap_length as u64, 4)] {
                self.put(&mut body, value, size);
            }
            self.put_option(&mut body, 2, name.as_ref().as_bytes());
            self.put_option(&mut body, 9, &[self.resolution]);
            self.put_option(&mut body, 0, &[]);
            self.put_block(&mut file, 1, &mut body);
        }
        for frame in frames {
            let ticks = self.ticks(frame.stamp);
            for word in [frame.interface as u64, ticks >> 32, ticks & 0xFFFF_FFFF] {
                self.put(&mut body, word, 4);
            }
            self.put_frame(&mut body, &frame);
            self.put_block(&mut file, 6, &mut body);
        }
        file
    }

    fn put_option(&self, body: &mut Vec<u8>, code: u64, value: &[u8]) {
        self.put(body, code, 2);
        self.put(body, value.len() as u64, 2);
        body.extend(value);
        body.resize(body.len().next_multiple_of(4), 0);
    }

    /// Empties `body`.
    fn put_block(&self, file: &mut Vec<u8>, kind: u64, body: &mut Vec<u8>) {
        body.resize(body.len().next_multiple_of(4), 0);
        let length = body.len() as u64 + 12;
        self.put(file, kind, 4);
        self.put(file, length, 4);
        file.append(body);
        self.put(file, length, 4);
    }
}
