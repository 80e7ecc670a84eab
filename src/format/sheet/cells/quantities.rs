//! A number and its unit, as a description writes them.

use crate::format::quantity::{self, Dimension, Refusal};
use crate::format::sheet::context::Context;
use crate::format::sheet::key::ColumnKey;
use crate::format::sheet::units::{METRES, hertz, is_bits};
use crate::model::{Bytes, Nanos, RemedyKind, ceiling};

const NANOS_PER_SECOND: i128 = 1_000_000_000;
/// The signal's travel time in a cable.
const NANOS_PER_METRE: i64 = 5;

/// A rate becomes a period, bits become bytes, and a length becomes a travel time.
pub fn with_unit(digits: &str, unit: &str, key: ColumnKey) -> Result<String, Refusal> {
    if key.is_interval()
        && let Some(scale) = hertz(unit)
    {
        return period_of_rate(digits, unit, scale, key);
    }
    if key.dimension() == Some(Dimension::Size) && is_bits(unit) {
        let Bytes(bits) = quantity::size(&format!("{digits}B"))?;
        if bits % 8 != 0 {
            let cause = format!("{digits} bits are no whole number of bytes");
            return Err(Refusal::new(cause, "round it up"));
        }
        return Ok(format!("{}B", bits / 8));
    }
    if key == ColumnKey::Propagation && unit == METRES {
        // Read as a time, in which a metre is a microsecond.
        let length = quantity::time(&format!("{digits}us"))?;
        return Ok(format!("{}ns", (length * NANOS_PER_METRE).ceil_div(Nanos(1_000))));
    }
    Ok(format!("{digits}{unit}"))
}

fn period_of_rate(digits: &str, unit: &str, hertz_per_unit: i64, key: ColumnKey) -> Result<String, Refusal> {
    // Read as a time, which is exact to six decimals.
    let millionths = quantity::time(&format!("{digits}ms")).map_or(0, |time| time.0);
    let nanohertz = i128::from(millionths) * 1_000 * i128::from(hertz_per_unit);
    if nanohertz <= 0 {
        let cause = format!("`{digits}` is not a rate in {unit}");
        return Err(Refusal::new(cause, "use a number above 0"));
    }
    let period = NANOS_PER_SECOND * NANOS_PER_SECOND / nanohertz;
    if period * nanohertz == NANOS_PER_SECOND * NANOS_PER_SECOND {
        return Ok(format!("{period}ns"));
    }
    let near = Nanos(i64::try_from(period).unwrap_or(0)).round_down(Nanos(1_000));
    let cause = format!("{digits} {unit} is no whole number of nanoseconds apart");
    let remedy = format!(
        "say which period stands for each such rate under `sheets`, such as `values: {{{key}: {{{digits}: {near}}}}}`"
    );
    Err(Refusal::new(cause, remedy).of_kind(RemedyKind::ChangeEntry))
}

/// Whether any VL or cable of this network could have the value.
pub fn is_valid(text: &str, key: ColumnKey, context: Context) -> bool {
    let Context { net, quickest_frame, .. } = context;
    match (key, key.dimension()) {
        (ColumnKey::Period, _) => quantity::time(text)
            .is_ok_and(|time| time >= quickest_frame && time.is_multiple_of(net.timing.slot) && time <= ceiling::CYCLE),
        (ColumnKey::Bag | ColumnKey::MaxLatency | ColumnKey::Deadline, _) => {
            quantity::time(text).is_ok_and(|time| time >= quickest_frame)
        }
        (_, Some(Dimension::Time)) => quantity::time(text).is_ok(),
        (ColumnKey::Size, _) => {
            quantity::size(text).is_ok_and(|size| (Bytes::MIN_FRAME..=net.timing.max_frame).contains(&size))
        }
        (_, Some(Dimension::Size)) => quantity::size(text).is_ok_and(|size| size <= net.timing.max_frame),
        (_, Some(Dimension::Speed)) => quantity::speed(text).is_ok_and(|speed| speed >= ceiling::SLOWEST),
        (ColumnKey::Importance, _) => text.parse().is_ok_and(|share: f64| share <= 1.0),
        _ => quantity::integer(text).is_some(),
    }
}
