//! Middles that a minority of wrong values cannot pull.

pub struct Weighted {
    pub value: f64,
    pub weight: f64,
}

/// Returns `None` if there are no values.
pub fn median(mut values: Vec<f64>) -> Option<f64> {
    let middle = values.len().checked_sub(1)? / 2;
    let (_, median, _) = values.select_nth_unstable_by(middle, f64::total_cmp);
    Some(*median)
}

pub fn weighted_median(mut values: Vec<Weighted>) -> Option<f64> {
    values.sort_by(|a, b| a.value.total_cmp(&b.value));
    let mut rest = values.iter().map(|each| each.weight).sum::<f64>() / 2.0;
    for each in &values {
        rest -= each.weight;
        if rest <= 0.0 {
            return Some(each.value);
        }
    }
    values.last().map(|each| each.value)
}

/// The time's distance from the nearest multiple of the period, with its sign.
pub fn wrapped(time: f64, period: f64) -> f64 {
    time - (time / period).round() * period
}

/// Where in a period most of some times lie.
#[derive(Clone, Copy)]
pub struct PhaseCluster {
    pub centre: f64,
    /// Half of them are no further from the centre than this.
    pub spread: f64,
}

/// The median of the narrowest arc that holds more than half of the times. There is at least one.
pub fn cluster(times: impl Iterator<Item = f64>, period: f64) -> PhaseCluster {
    let mut places: Vec<_> = times.map(|time| time.rem_euclid(period)).collect();
    places.sort_by(f64::total_cmp);
    let count = places.len();
    let unrolled = |position: usize| places[position % count] + if position >= count { period } else { 0.0 };
    let width = |start: &usize| unrolled(start + count / 2) - places[*start];
    let start = (0..count).min_by(|a, b| width(a).total_cmp(&width(b))).unwrap_or(0);
    let centre = unrolled(start + count / 4);
    let spread = median(places.iter().map(|place| wrapped(place - centre, period).abs()).collect());
    PhaseCluster { centre, spread: spread.unwrap_or(0.0) }
}
