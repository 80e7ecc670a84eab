//! The principle of the sheets, as a property: whatever is odd in a table, the network is the intended one or a strict
//! build stops. The ordinary ways of saving a table give the same network, and no warning.

use crate::common::*;
use crate::variation::as_saved;
use crate::xlsx::{Tab, workbook};
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use ttec::Network;

const DEVICES: [&str; 4] = ["adc", "fcc", "display", "recorder"];
const DESCRIPTION: &str = "format: 1\ndefaults: {speed: 1Gbps}\nend_systems: [adc, fcc, display, recorder]\nswitches: [s]\n\
    links: [{between: [adc, s]}, {between: [fcc, s]}, {between: [display, s]}, {between: [recorder, s]}]\n";
const ODD_NAMES: [&str; 12] = [
    "Total air temperature",
    "Sum",
    "Count",
    "Subtotal fuel",
    "Name",
    "Period",
    "# 3",
    "adc",
    "N/A",
    "007",
    "TBD",
    "Deleted",
];

#[derive(Clone, Debug, PartialEq)]
struct Vl {
    name: String,
    from: &'static str,
    to: Vec<&'static str>,
    size: usize,
    period_ms: u64,
}

#[derive(Clone, Copy, PartialEq)]
enum Column {
    Name,
    From,
    To,
    Size,
    Period,
}

#[derive(Clone, Copy, PartialEq)]
enum Receivers {
    OneCell,
    BareRows,
    FullRows,
}

/// A table, and what its author means by it.
struct Case {
    /// `None` if no reading of the table is the intended one without a word from its author.
    intended: Option<Vec<Vl>>,
    columns: Vec<Column>,
    /// The header is the first.
    rows: Vec<Vec<String>>,
    defaults: Vec<&'static str>,
}

fn pick<T: Copy>(random: &mut Random, choices: &[T]) -> T {
    *choices.choose(random).unwrap()
}

impl Case {
    fn generate(random: &mut Random, odd_name: Option<&str>) -> Self {
        let mut columns = vec![Column::From, Column::To, Column::Size, Column::Period];
        columns.shuffle(random);
        columns.insert(pick(random, &[0, 0, 0, 2]), Column::Name);
        let mut defaults = Vec::new();
        for (column, default) in [(Column::From, "from: adc"), (Column::To, "to: fcc")] {
            if random.random_bool(0.3) && (column == Column::From || !defaults.is_empty()) {
                columns.retain(|&other| other != column);
                defaults.push(default);
            }
        }
        let mut case = Self { intended: None, columns, rows: Vec::new(), defaults };
        let mut vls: Vec<_> = (0..random.random_range(2..6)).map(|n| case.vl(random, format!("signal {n}"))).collect();
        if let Some(name) = odd_name {
            let position = random.random_range(0..vls.len());
            vls[position].name = name.into();
        }
        let heading = |column: &Column| match column {
            Column::Name => pick(random, &["Name", "Message", "VL name"]),
            Column::From => pick(random, &["From", "Source", "Tx"]),
            Column::To => pick(random, &["To", "Destinations", "Sinks"]),
            Column::Size => pick(random, &["Size (B)", "Lmax [bytes]", "Frame length (B)"]),
            Column::Period => pick(random, &["Period (ms)", "period_ms", "Cycle time (ms)"]),
        };
        case.rows.push(case.columns.iter().map(heading).map(String::from).collect());
        let receivers = pick(random, &[Receivers::OneCell, Receivers::BareRows, Receivers::FullRows]);
        for vl in &vls {
            case.add_rows(vl, receivers);
        }
        case.intended = Some(vls);
        case
    }

    fn vl(&self, random: &mut Random, name: String) -> Vl {
        let mut devices = DEVICES;
        devices[usize::from(!self.columns.contains(&Column::From))..].shuffle(random);
        let to = if self.columns.contains(&Column::To) {
            devices[1..random.random_range(2..4)].to_vec()
        } else {
            vec!["fcc"]
        };
        Vl {
            name,
            from: devices[0],
            to,
            size: pick(random, &[64, 200, 1024]),
            period_ms: pick(random, &[1, 2, 8, 1000]),
        }
    }

    fn row(&self, cell: impl Fn(Column) -> String) -> Vec<String> {
        self.columns.iter().map(|&column| cell(column)).collect()
    }

    fn row_of(&self, vl: &Vl, to: &str) -> Vec<String> {
        self.row(|column| match column {
            Column::Name => vl.name.clone(),
            Column::From => vl.from.into(),
            Column::To => to.into(),
            Column::Size => vl.size.to_string(),
            Column::Period => vl.period_ms.to_string(),
        })
    }

    fn lone(&self, wanted: Column, text: &str) -> Vec<String> {
        self.row(|column| if column == wanted { text.into() } else { String::new() })
    }

    fn add_rows(&mut self, vl: &Vl, receivers: Receivers) {
        if receivers == Receivers::OneCell {
            return self.rows.push(self.row_of(vl, &vl.to.join(", ")));
        }
        self.rows.push(self.row_of(vl, vl.to[0]));
        for to in &vl.to[1..] {
            self.rows.push(if receivers == Receivers::BareRows {
                self.lone(Column::To, to)
            } else {
                self.row_of(vl, to)
            });
        }
    }

    fn position(&self, wanted: Column) -> usize {
        self.columns.iter().position(|&column| column == wanted).unwrap()
    }

    /// A row before which a new VL begins, or the end.
    fn boundary(&self, random: &mut Random) -> usize {
        let name = |row: usize| self.rows[row].get(self.position(Column::Name)).map_or("", String::as_str);
        let starts = (1..self.rows.len()).filter(|&row| !name(row).is_empty() && name(row) != name(row - 1));
        pick(random, &starts.chain([self.rows.len()]).collect::<Vec<_>>())
    }

    fn add_odd_row(&mut self, random: &mut Random) {
        let at = self.boundary(random);
        let extra = self.vl(random, "extra".into());
        match random.random_range(0..6) {
            0 => {
                self.rows.insert(
                    at.min(self.rows.len() - 1),
                    self.lone(self.columns[0], pick(random, &["Deleted", "RC links", "Entfallen"])),
                );
                self.intended = None;
            }
            1 => {
                let mut total = self.lone(Column::Name, pick(random, &["Total", "Sum:", "Total load", "Grand total"]));
                total[self.position(Column::Size)] = "1288".into();
                total[self.position(Column::Period)] = pick(random, &["", "8"]).into();
                self.rows.push(total);
            }
            2 => {
                self.rows.extend(vec![Vec::new(); random.random_range(1..10)]);
                self.rows.push(
                    self.lone(pick(random, &self.columns), pick(random, &["recorder", "display", "64", "check"])),
                );
            }
            3 => self.rows.insert(at, self.row_of(&Vl { name: "# old".into(), ..extra.clone() }, extra.to[0])),
            4 => {
                self.rows.insert(0, self.row_of(&extra, &extra.to.join(", ")));
                self.intended.as_mut().unwrap().insert(0, extra);
            }
            _ => {
                let header = self.rows[0].iter().map(|heading| heading.replace("ms", "us")).collect();
                self.rows.extend([header, self.row_of(&Vl { period_ms: 8000, ..extra.clone() }, &extra.to.join(", "))]);
                self.intended.as_mut().unwrap().push(Vl { period_ms: 8, ..extra });
            }
        }
    }

    fn add_odd_heading(&mut self, random: &mut Random) {
        let column = pick(random, &[Column::Size, Column::Period]);
        let word = pick(random, &["Min", "Average", "Measured", "Payload", "Burst", "x10", "Old", "per receiver"]);
        let position = self.position(column);
        match random.random_range(0..4) {
            0 => self.rows.insert(0, self.lone(column, word)),
            1 => self.rows.insert(1, self.lone(column, word)),
            2 => self.rows[0][position].insert_str(0, &format!("{word} ")),
            _ => {
                let mut lower = self.row(|_| String::new());
                for other in [Column::Size, Column::Period] {
                    let other = self.position(other);
                    lower[other] = std::mem::replace(&mut self.rows[0][other], "Timing".into());
                }
                self.rows[0][position] = word.into();
                self.rows.insert(1, lower);
            }
        }
        self.intended = None;
    }

    fn add_odd_cell(&mut self, random: &mut Random) {
        let column = pick(random, &[Column::Size, Column::Period]);
        let position = self.position(column);
        let vl = &mut self.intended.as_mut().unwrap()[0];
        let mark = pick(random, &['.', ',']);
        let grouped = if column == Column::Size {
            vl.size = 1024;
            format!("1{mark}024")
        } else {
            vl.period_ms = 1000;
            format!("1{mark}000")
        };
        let text = if random.random_bool(0.7) {
            grouped
        } else {
            pick(random, &["TBD", "64-128", "1 or 2", "~100", "?"]).into()
        };
        let name = vl.name.clone();
        for row in self.rows.iter_mut().filter(|row| row.contains(&name)) {
            row[position] = text.clone();
        }
    }

    fn csv(&self, delimiter: char) -> String {
        let quoted = |cell: &String| if cell.contains(',') { format!("\"{cell}\"") } else { cell.clone() };
        self.rows
            .iter()
            .map(|row| row.iter().map(quoted).collect::<Vec<_>>().join(&delimiter.to_string()) + "\n")
            .collect()
    }

    fn saved(&self, random: &mut Random) -> Vec<u8> {
        if random.random_bool(0.25) {
            return workbook(&[Tab { name: "VLs".into(), rows: self.rows.clone(), ..Tab::default() }]);
        }
        as_saved(&self.csv(pick(random, &[',', ';', '\t', '|']))).choose(random).unwrap().clone()
    }

    /// `None` if a strict build would stop.
    fn strict_reading(&self, bytes: Vec<u8>) -> Option<Vec<Vl>> {
        let folder = Folder::with(&format!(
            "{DESCRIPTION}sheets: [{{file: sheet, defaults: {{{}}}}}]",
            self.defaults.join(", ")
        ));
        folder.write("sheet", bytes);
        let network = Network::load(folder.path("net.yaml")).ok().filter(|network| network.warnings().is_empty())?;
        let device = |name: &String| *DEVICES.iter().find(|device| *device == name).unwrap();
        let vl = |vl: ttec::VirtualLink| Vl {
            from: device(&vl.sender),
            to: vl.receivers.iter().map(device).collect(),
            size: vl.size,
            period_ms: vl.period.as_millis() as u64,
            name: vl.name,
        };
        Some(network.schedule(&quickly()).unwrap().virtual_links().into_iter().map(vl).collect())
    }
}

#[test]
fn an_odd_row_cell_heading_or_name_is_read_as_intended_or_stops_a_strict_build() {
    let mut read_anyway = 0;
    for seed in 0..1200 {
        let random = &mut Random::seed_from_u64(seed);
        let odd_name = (seed % 4 == 0).then(|| pick(random, &ODD_NAMES));
        let mut case = Case::generate(random, odd_name);
        match seed % 4 {
            1 => case.add_odd_row(random),
            2 => case.add_odd_heading(random),
            3 => case.add_odd_cell(random),
            _ => {}
        }
        if let Some(read) = case.strict_reading(case.saved(random)) {
            assert_eq!(Some(read), case.intended, "seed {seed}, {:?}:\n{}", case.defaults, case.csv(','));
            read_anyway += 1;
        }
    }
    // A reader that refused everything would pass the rest of this test.
    assert!(read_anyway > 250, "{read_anyway}");
}

#[test]
fn the_ordinary_ways_of_saving_a_table_give_the_same_network_without_a_warning() {
    for seed in 0..400 {
        let random = &mut Random::seed_from_u64(seed);
        let mut case = Case::generate(random, None);
        let header = case.rows[0].clone();
        for row in [Vec::new(), vec![String::new(); 5], header] {
            if random.random_bool(0.4) {
                let at = case.boundary(random);
                case.rows.insert(at, row);
            }
        }
        for title in [
            vec![],
            vec!["Project:".into(), "Cabin air".into()],
            vec!["Virtual links, issue C".into()],
            vec!["ICD".into()],
        ] {
            if random.random_bool(0.4) {
                case.rows.insert(0, title);
            }
        }
        assert_eq!(case.strict_reading(case.saved(random)), case.intended, "seed {seed}:\n{}", case.csv(','));
    }
}
