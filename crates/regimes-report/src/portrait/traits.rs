//! What sets each regime's rows apart from the others'. It is measured on the data, with each row weighed by
//! the regime's probability there, so it needs to know nothing of a family's parameters.

use regimes::family::Likelihood;

use super::moments::{Behaviour, FEWEST_ROWS, Moments};
use crate::findings::Findings;
use crate::wording::{clipped, falling_order, percent, rounded, rounded_within};

const MOST_COLUMNS: usize = 100;
const MOST_SYMBOLS: usize = 1000;

/// One way in which a regime stands out.
pub struct Trait {
    /// As in `high`.
    pub word: &'static str,
    /// A column or a symbol.
    pub subject: String,
    /// A sentence that gives its figures.
    pub evidence: String,
    /// Above 1, the regimes differ clearly in this.
    pub strength: f64,
}

/// For each of the first `regimes`, its traits, the strongest first.
pub fn of(findings: &Findings, regimes: usize) -> Vec<Vec<Trait>> {
    let mut traits: Vec<Vec<Trait>> = (0..regimes).map(|_| Vec::new()).collect();
    for &column in findings.columns.iter().take(MOST_COLUMNS) {
        for measure in symbol_measures(findings, column, regimes)
            .or_else(|| angle_measures(findings, column, regimes))
            .unwrap_or_else(|| number_measures(findings, column, regimes))
        {
            for (regime, traits) in traits.iter_mut().enumerate() {
                traits.extend(measure.trait_of(regime));
            }
        }
    }
    for traits in &mut traits {
        traits.sort_by(|one, other| other.strength.total_cmp(&one.strength));
    }
    traits
}

/// From the lowest score to the highest: clearly low, slightly low, between, slightly high and clearly high.
type Words = [&'static str; 5];

/// A number that each regime has, or NaN.
struct Measure {
    /// In units of the least clear difference.
    scores: Vec<f64>,
    words: Words,
    subject: String,
    evidence: Vec<String>,
}

impl Measure {
    fn trait_of(&self, regime: usize) -> Option<Trait> {
        let score = Some(self.scores[regime]).filter(|score| !score.is_nan())?;
        let [low, high] = [f64::min, f64::max].map(|pick| self.scores.iter().copied().fold(score, pick));
        let is_clear = high - low >= 1.0;
        let (rank, weight) = match (score - low) / (high - low) {
            ..0.15 => (if is_clear { 0 } else { 1 }, 1.0),
            0.85.. => (if is_clear { 4 } else { 3 }, 1.0),
            _ => (2, 0.6),
        };
        // The words are judged among the regimes, but must not contradict the series as a whole.
        let word = match self.words[rank] {
            "moderately volatile" if score < 0.0 => "fairly steady",
            "moderately jumpy" if score < 0.0 => "fairly smooth",
            "high" | "low" if self.scores.len() > 2 && score.abs() < 0.3 => "middling",
            word => word,
        };
        let subject = self.subject.clone();
        let evidence = self.evidence[regime].clone();
        Some(Trait { word, subject, evidence, strength: weight * (high - low) })
    }
}

/// A column in each regime, and over all rows.
struct Column {
    name: String,
    own: Vec<Behaviour>,
    all: Behaviour,
}

fn number_measures(findings: &Findings, column: usize, regimes: usize) -> Vec<Measure> {
    let source = findings.source;
    let within = |regime: usize| Behaviour::new(source, column, |row| findings.probabilities(row)[regime]);
    let own = (0..regimes).map(within).collect();
    let all = Behaviour::new(source, column, |_| 1.0);
    let column = Column { name: source.column_name(column), own, all };
    if !follows_its_past(findings) {
        return vec![column.level(1.0), column.spread()];
    }
    // Where a series wanders, the level at which a regime happens to be seen says little about it.
    let weight = if column.all.neighbours.correlation() > 0.9 { 0.4 } else { 1.0 };
    vec![column.level(weight), column.roughness(), column.drift(), column.persistence()]
}

impl Column {
    fn level(&self, weight: f64) -> Measure {
        let centre = self.all.values.mean();
        let spread = self.all.values.deviation();
        self.measure(
            ["low", "slightly lower", "middling", "slightly higher", "high"],
            format!("The mean of {}", self.name),
            |own| weight * (own.values.mean() - centre) / (0.3 * spread),
            // The mean of a standardised column is only rounding.
            |own| {
                rounded_within(
                    if own.values.mean().abs() < 1e-12 * spread { 0.0 } else { own.values.mean() },
                    spread,
                )
            },
        )
    }

    fn spread(&self) -> Measure {
        self.measure(
            ["steady", "slightly steadier", "moderately volatile", "slightly more volatile", "volatile"],
            format!("The standard deviation of {}", self.name),
            |own| ratio(&own.values, &self.all.values),
            |own| rounded(own.values.deviation()),
        )
    }

    fn roughness(&self) -> Measure {
        self.measure(
            ["smooth", "slightly smoother", "moderately jumpy", "slightly jumpier", "jumpy"],
            format!("The standard deviation of the steps of {}", self.name),
            |own| ratio(&own.steps, &self.all.steps),
            |own| rounded(own.steps.deviation()),
        )
    }

    fn drift(&self) -> Measure {
        let drifts = || self.own.iter().map(|own| own.steps.mean());
        let words = match (drifts().any(|drift| drift < 0.0), drifts().any(|drift| drift > 0.0)) {
            (true, true) => ["falling", "gently falling", "drifting", "gently rising", "rising"],
            (false, _) => {
                ["slowly rising", "more slowly rising", "rising", "more quickly rising", "quickly rising"]
            }
            (true, false) => [
                "quickly falling",
                "more quickly falling",
                "falling",
                "more slowly falling",
                "slowly falling",
            ],
        };
        self.measure(
            words,
            format!("The mean change of {} per row", self.name),
            |own| own.steps.mean() / (0.3 * self.all.steps.deviation()),
            |own| rounded(own.steps.mean()),
        )
    }

    fn persistence(&self) -> Measure {
        self.measure(
            [
                "less persistent",
                "slightly less persistent",
                "moderately persistent",
                "slightly more persistent",
                "more persistent",
            ],
            format!("The correlation of {} with the row before", self.name),
            |own| own.neighbours.correlation() / 0.2,
            |own| format!("{:.2}", own.neighbours.correlation()),
        )
    }

    fn measure(
        &self,
        words: Words,
        what: String,
        score: impl Fn(&Behaviour) -> f64,
        figure: impl Fn(&Behaviour) -> String,
    ) -> Measure {
        let whole = against(self.own.len(), figure(&self.all));
        let evidence = self.own.iter().map(|own| format!("{what} is {}{whole}.", figure(own))).collect();
        Measure { scores: self.own.iter().map(score).collect(), words, subject: self.name.clone(), evidence }
    }
}

/// A factor of 1.4 between two spreads is a clear difference, and none counts for more than one of 100.
fn ratio(own: &Moments, all: &Moments) -> f64 {
    (own.deviation() / all.deviation()).clamp(0.01, 100.0).ln() / 1.4f64.ln()
}

fn against(regimes: usize, figure: String) -> String {
    if regimes > 1 { format!(", against {figure} overall") } else { String::new() }
}

/// Whether a row depends on earlier rows, or on its place in its segment.
fn follows_its_past(findings: &Findings) -> bool {
    let model = findings.model;
    model.description().lags.is_some()
        || matches!(model.family().likelihood(), Likelihood::Segments(_) | Likelihood::State(_))
}

/// Directions have no high and low. They are told apart by how near they keep to zero, and how closely they gather.
fn angle_measures(findings: &Findings, column: usize, regimes: usize) -> Option<Vec<Measure>> {
    if !findings.is_angle(column) {
        return None;
    }
    let mut sums = vec![[0.0; 3]; regimes];
    for row in 0..findings.source.rows() {
        let (sine, cosine) = findings.source.value(row, column).sin_cos();
        for (sums, weight) in sums.iter_mut().zip(findings.probabilities(row)).filter(|_| !sine.is_nan()) {
            *sums = [sums[0] + weight, sums[1] + weight * cosine, sums[2] + weight * sine];
        }
    }
    let mean = |&[rows, east, north]: &[f64; 3]| {
        if rows < FEWEST_ROWS { [f64::NAN; 2] } else { [east / rows, north / rows] }
    };
    let means: Vec<[f64; 2]> = sums.iter().map(mean).collect();
    let name = findings.source.column_name(column);
    let evidence = |&[east, north]: &[f64; 2]| {
        format!(
            "The mean direction of {name} is {:.2} radians, with a resultant length of {:.2}.",
            north.atan2(east),
            east.hypot(north)
        )
    };
    let measure = |words: Words, score: fn(&[f64; 2]) -> f64| Measure {
        scores: means.iter().map(|mean| score(mean) / 0.2).collect(),
        words,
        subject: name.clone(),
        evidence: means.iter().map(evidence).collect(),
    };
    Some(vec![
        measure(["wide", "wider", "middling", "straighter", "straight"], |mean| mean[0]),
        measure(["rightward", "slightly rightward", "balanced", "slightly leftward", "leftward"], |mean| {
            mean[1]
        }),
    ])
}

fn symbol_measures(findings: &Findings, column: usize, regimes: usize) -> Option<Vec<Measure>> {
    let (symbols, symbol) = findings.symbols(column)?;
    let mut own = vec![vec![0.0; symbols.len()]; regimes];
    let mut all = vec![0.0; symbols.len()];
    for (row, symbol) in (0..findings.source.rows()).filter_map(|row| Some((row, symbol(row)?))) {
        all[symbol] += 1.0;
        for (counts, weight) in own.iter_mut().zip(findings.probabilities(row)) {
            counts[symbol] += weight;
        }
    }
    for counts in own.iter_mut().chain([&mut all]) {
        let total =
            Some(counts.iter().sum::<f64>()).filter(|&total| total >= FEWEST_ROWS).unwrap_or(f64::NAN);
        for count in counts.iter_mut() {
            *count /= total;
        }
    }
    let measure = |symbol: usize| {
        let name = clipped(&symbols[symbol]);
        let whole = against(regimes, percent(all[symbol]));
        Measure {
            scores: own.iter().map(|shares| shares[symbol] / 0.02).collect(),
            words: ["less", "slightly less", "some", "slightly more", "more"],
            subject: format!("“{name}”"),
            evidence: own
                .iter()
                .map(|shares| format!("“{name}” makes up {}{whole}.", percent(shares[symbol])))
                .collect(),
        }
    };
    Some(falling_order(&all).into_iter().take(MOST_SYMBOLS).map(measure).collect())
}
