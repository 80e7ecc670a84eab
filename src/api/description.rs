//! A network described in code. It becomes a description's text, so the same reader judges it.

use crate::{Error, Network};
use serde_json::{Map, Value as Json, json};
use std::time::Duration;

/// A network description that is put together in code. Its keys are those of a description's file.
///
/// ```
/// use std::time::Duration;
///
/// let mut description = ttec::Description::new("rig");
/// description.keys().section("defaults").set("speed", "100Mbps");
/// description.switch("hub").set("delay", Duration::from_micros(4));
/// for name in ["sensor", "computer"] {
///     description.end_system(name);
///     description.cable(name, "hub");
/// }
/// description
///     .time_triggered("reading", "sensor", ["computer"], 128, Duration::from_millis(2))
///     .set("max_latency", "50us")
///     .set("id", 7);
/// let verified = description.network()?.schedule(&ttec::Options::default())?;
/// assert!(verified.virtual_links()[0].latency <= Duration::from_micros(50));
/// # Ok::<(), ttec::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Description(Json);

/// The keys of one part of a [`Description`].
#[derive(Debug)]
pub struct Keys<'a>(&'a mut Json);

/// What a key can be set to: text as in a file, a whole or decimal number, a flag, a time, or a list of those.
#[derive(Clone, Debug)]
pub struct Value(Json);

impl Description {
    /// A network of this name, with nothing in it yet.
    pub fn new(name: &str) -> Self {
        Self(json!({"format": 1, "name": name}))
    }

    /// The top level.
    pub fn keys(&mut self) -> Keys<'_> {
        Keys(&mut self.0)
    }

    /// Adds an end system.
    pub fn end_system(&mut self, name: &str) -> Keys<'_> {
        self.keys().item("end_systems").set("name", name)
    }

    /// Adds a switch.
    pub fn switch(&mut self, name: &str) -> Keys<'_> {
        self.keys().item("switches").set("name", name)
    }

    /// Adds a cable between two devices.
    pub fn cable(&mut self, a: &str, b: &str) -> Keys<'_> {
        self.keys().item("links").set("between", [a, b])
    }

    /// Adds a TT VL. `size` is its longest frame, in bytes.
    pub fn time_triggered(
        &mut self,
        name: &str,
        from: &str,
        to: impl IntoIterator<Item = impl AsRef<str>>,
        size: usize,
        period: Duration,
    ) -> Keys<'_> {
        let to: Vec<_> = to.into_iter().map(|receiver| receiver.as_ref().to_owned()).collect();
        let vl = self.keys().item("virtual_links").set("name", name).set("from", from).set("to", to);
        vl.set("size", format!("{size}B")).set("period", period)
    }

    /// Adds an RC VL. `size` is its longest frame, in bytes.
    pub fn rate_constrained(
        &mut self,
        name: &str,
        from: &str,
        to: impl IntoIterator<Item = impl AsRef<str>>,
        size: usize,
        bag: Duration,
    ) -> Keys<'_> {
        self.time_triggered(name, from, to, size, bag).set("class", "rc")
    }

    /// Adds a task, which runs on core 0 of its device unless `core` is set.
    pub fn task(&mut self, name: &str, device: &str, wcet: Duration, period: Duration) -> Keys<'_> {
        self.keys().item("tasks").set("name", name).set("device", device).set("wcet", wcet).set("period", period)
    }

    /// The text of a description's file. Errors point into this.
    pub fn to_json(&self) -> String {
        format!("{:#}\n", self.0)
    }

    /// Reads the description. Any tables that it names are looked for from the current folder.
    pub fn network(&self) -> Result<Network, Error> {
        Network::parse("description.json", self.to_json().as_bytes())
    }
}

impl<'a> Keys<'a> {
    /// Sets a key, in place of anything that it had.
    pub fn set(self, key: &str, value: impl Into<Value>) -> Self {
        self.0[key] = value.into().0;
        self
    }

    /// The keys under a key, such as `timing` or `limits`.
    pub fn section(self, key: &str) -> Keys<'a> {
        let section = &mut self.0[key];
        if !section.is_object() {
            *section = Map::new().into();
        }
        Keys(section)
    }

    /// Adds an item to the list under a key, such as `pins`, and gives the keys of that item.
    pub fn item(self, key: &str) -> Keys<'a> {
        let list = &mut self.0[key];
        let mut items = if let Json::Array(items) = list.take() { items } else { Vec::new() };
        let position = items.len();
        items.push(Map::new().into());
        *list = items.into();
        Keys(&mut list[position])
    }
}

macro_rules! value_from {
    ($($ty:ty),*) => {$(
        impl From<$ty> for Value {
            fn from(value: $ty) -> Self {
                Self(value.into())
            }
        }
    )*};
}

value_from!(&str, String, bool, i32, i64, u8, u16, u32, u64, usize, f64);

impl From<Duration> for Value {
    fn from(time: Duration) -> Self {
        Self(format!("{}ns", time.as_nanos()).into())
    }
}

impl<T: Into<Self>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        Self(items.into_iter().map(|item| item.into().0).collect())
    }
}

impl<T: Into<Self>, const N: usize> From<[T; N]> for Value {
    fn from(items: [T; N]) -> Self {
        Vec::from(items).into()
    }
}
