//! Places numbers along an axis, and chooses its ticks.

/// How far below 1 a logarithmic axis puts 0, in decades.
const ZERO_GAP: f64 = 0.3;

pub struct Scale {
    pub log: bool,
    low: f64,
    high: f64,
    pub ticks: Vec<f64>,
}

impl Scale {
    /// An axis for values from `least` to `most`, with round ends. A linear one includes 0.
    pub fn rounded(least: f64, most: f64, log: bool) -> Self {
        let ticks = if log { log_ticks(least, most) } else { linear_ticks(least.min(0.0), most) };
        Self { log, low: ticks[0], high: ticks[ticks.len() - 1], ticks }
    }

    /// An axis with a tick at each of `values`, which are sorted, and that ends at them.
    pub fn through(values: Vec<f64>, log: bool) -> Self {
        let (low, high) = (values.first().copied().unwrap_or(0.0), values.last().copied().unwrap_or(0.0));
        Self { log, low, high, ticks: values }
    }

    /// Where `value` lies, from 0 to 1.
    pub fn fraction(&self, value: f64) -> f64 {
        let place = |value: f64| match self.log {
            true if value >= 1.0 => value.log10(),
            true => (value - 1.0) * ZERO_GAP,
            false => value,
        };
        let span = place(self.high) - place(self.low);
        if span > 0.0 { (place(value) - place(self.low)) / span } else { 0.5 }
    }
}

/// 1, 2, 5, 10, 20 and so on.
fn round_numbers() -> impl Iterator<Item = f64> {
    (0..21).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(power)))
}

/// The least round number that is at least `least`.
pub fn round_step(least: f64) -> f64 {
    round_numbers().find(|&step| step >= least).unwrap_or(least)
}

fn linear_ticks(least: f64, most: f64) -> Vec<f64> {
    let step = round_step((most - least) / 8.0);
    let first = (least / step).floor() as i64;
    (first..=((most / step).ceil() as i64).max(first + 1)).map(|count| count as f64 * step).collect()
}

fn log_ticks(least: f64, most: f64) -> Vec<f64> {
    let stride = if most / least.max(1.0) > 1e4 { 3 } else { 1 };
    let all: Vec<f64> = [0.0].into_iter().chain(round_numbers().step_by(stride)).collect();
    let first = all.iter().rposition(|&tick| tick <= least).unwrap_or(0);
    let last = all.iter().position(|&tick| tick >= most).unwrap_or(all.len() - 1);
    all[first..=last.max(first + 1)].to_vec()
}

/// `value` with its thousands set apart, and at most two decimals.
pub fn number(value: f64) -> String {
    let text = format!("{:.2}", value.abs());
    let (whole, decimals) = text.split_at(text.len() - 3);
    let mut shown = String::from(if value < 0.0 { "-" } else { "" });
    for (index, digit) in whole.char_indices() {
        if index > 0 && (whole.len() - index).is_multiple_of(3) {
            shown.push(',');
        }
        shown.push(digit);
    }
    shown + decimals.trim_end_matches('0').trim_end_matches('.')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_cover_the_values() {
        assert_eq!(Scale::rounded(30.0, 83.0, false).ticks, [0.0, 20.0, 40.0, 60.0, 80.0, 100.0]);
        assert_eq!(Scale::rounded(0.0, 0.0, false).ticks, [0.0, 1.0]);
        assert_eq!(Scale::rounded(3.0, 60.0, true).ticks, [2.0, 5.0, 10.0, 20.0, 50.0, 100.0]);
        let with_zero = Scale::rounded(0.0, 10.0, true);
        assert_eq!([0.0, 10.0].map(|value| with_zero.fraction(value)), [0.0, 1.0]);
        assert_eq!([0.0, 100.0, 12.5, 1234567.25].map(number), ["0", "100", "12.5", "1,234,567.25"]);
    }
}
