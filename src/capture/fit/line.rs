//! A least-squares line through one stream's deviations.

/// Its sums are kept about the running means, so that long captures lose no digits.
#[derive(Clone, Copy, Default)]
pub struct Line {
    count: f64,
    mean_time: f64,
    mean_deviation: f64,
    time_squares: f64,
    products: f64,
}

impl Line {
    pub fn add(&mut self, time: f64, deviation: f64) {
        self.count += 1.0;
        let step = time - self.mean_time;
        self.mean_time += step / self.count;
        self.mean_deviation += (deviation - self.mean_deviation) / self.count;
        self.time_squares += step * (time - self.mean_time);
        self.products += step * (deviation - self.mean_deviation);
    }

    pub fn slope(&self) -> Option<f64> {
        (self.time_squares > 0.0).then(|| self.products / self.time_squares)
    }

    /// How widely its points are spread in time, which is what makes a slope exact.
    pub fn width(&self) -> f64 {
        (self.time_squares / self.count.max(1.0)).sqrt()
    }

    /// The deviation at time 0 of a line through its points that has this slope. `None` if it has no points.
    pub fn intercept(&self, slope: f64) -> Option<f64> {
        (self.count > 0.0).then_some(self.mean_deviation - slope * self.mean_time)
    }
}
