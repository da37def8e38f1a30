//! Steps and turning angles between the positions of a track, and back.

use crate::math::circular::wrapped;

/// The mean radius of the Earth, in kilometres.
const RADIUS: f64 = 6371.0088;

/// What the two coordinates of a position are.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Surface {
    Plane,
    /// Longitude and latitude in degrees. Steps follow great circles, in kilometres.
    Sphere,
}

impl Surface {
    /// The length of a step, and the direction in which it sets out, anticlockwise from the first axis (east).
    fn leg(self, from: &[f64], to: &[f64]) -> (f64, f64) {
        let [across, up] = [0, 1].map(|axis| to[axis] - from[axis]);
        if self == Self::Plane {
            return (libm::hypot(across, up), libm::atan2(up, across));
        }
        let [across, up, start, end] = [across, up, from[1], to[1]].map(f64::to_radians);
        let haversine = libm::sin(0.5 * across).powi(2);
        let east = libm::cos(end) * libm::sin(across);
        let north = libm::sin(up) + 2.0 * libm::sin(start) * libm::cos(end) * haversine;
        let ahead = libm::cos(up) - 2.0 * libm::cos(start) * libm::cos(end) * haversine;
        (RADIUS * libm::atan2(libm::hypot(east, north), ahead), libm::atan2(north, east))
    }

    /// The step into the last of three positions, and the turn by which it began. A step of no length has no direction.
    pub fn step_and_turn(self, [first, second, third]: [&[f64]; 3]) -> [f64; 2] {
        let (before, backward) = self.leg(second, first);
        let (step, forward) = self.leg(second, third);
        let turn = wrapped(forward - backward - std::f64::consts::PI);
        [step, if before > 0.0 && step > 0.0 { turn } else { f64::NAN }]
    }

    /// Turns rows of steps and turns into the positions of a walk that sets out eastward from the origin.
    pub fn walk(self, rows: &mut [f64]) {
        let (mut position, mut heading) = ([0.0; 2], 0.0);
        for row in rows.chunks_mut(2) {
            let (from, step) = (position, row[0]);
            let (north, east) = libm::sincos(heading + row[1]);
            position = match self {
                Self::Plane => [from[0] + step * east, from[1] + step * north],
                Self::Sphere => {
                    let (sine, cosine) = libm::sincos(step / RADIUS);
                    let (rise, level) = libm::sincos(from[1].to_radians());
                    let [outward, sideways] = [level * cosine - rise * sine * north, sine * east];
                    let latitude =
                        libm::atan2(rise * cosine + level * sine * north, libm::hypot(outward, sideways));
                    let longitude = wrapped(from[0].to_radians() + libm::atan2(sideways, outward));
                    if step == 0.0 { from } else { [longitude.to_degrees(), latitude.to_degrees()] }
                }
            };
            if position != from {
                heading = self.leg(&position, &from).1 + std::f64::consts::PI;
            }
            row.copy_from_slice(&position);
        }
    }
}
