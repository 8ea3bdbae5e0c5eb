//! Which of a stream's channels goes to which speaker.
//!
//! A stream of 5, 6 or 8 channels is taken for surround sound in WAV's order: front left and right, centre, the
//! low-frequency channel if there are 6 or 8, back left and right, side left and right.

use std::f64::consts::FRAC_1_SQRT_2;

use holophone_graph::remix;

/// ALSA has the back pair before the centre. CoreAudio and WASAPI keep WAV's order.
pub(super) const BACK_PAIR_FIRST: bool = cfg!(not(any(target_os = "macos", target_os = "windows")));

/// Makes a device's planar block from a stream's.
pub(super) fn route(stream: &[f64], device: &mut [f64], frames: usize, back_pair_first: bool) {
    let (channels, speakers) = (stream.len() / frames, device.len() / frames);
    let is_surround = matches!(channels, 5 | 6 | 8);
    if is_surround && speakers == 2 {
        return downmix(stream, device, frames);
    }
    remix(stream, device, frames);
    if is_surround && speakers >= channels.min(6) && back_pair_first {
        device[2 * frames..channels.min(6) * frames].rotate_right(2 * frames);
    }
}

/// ITU-R BS.775: the centre and each surround channel 3 dB down, and no low-frequency channel. It is scaled so that
/// it cannot clip.
fn downmix(stream: &[f64], stereo: &mut [f64], frames: usize) {
    let rows = || stream.chunks(frames);
    let first_back = if rows().len() == 5 { 3 } else { 4 };
    for (side, sum) in stereo.chunks_mut(frames).enumerate() {
        let others = || rows().skip(2).take(1).chain(rows().skip(first_back + side).step_by(2));
        let scale = 1.0 / (1.0 + FRAC_1_SQRT_2 * others().count() as f64);
        sum.iter_mut().zip(&stream[side * frames..]).for_each(|(sum, front)| *sum = scale * front);
        for row in others() {
            sum.iter_mut().zip(row).for_each(|(sum, other)| *sum += scale * FRAC_1_SQRT_2 * other);
        }
    }
}

#[cfg(test)]
mod tests {
    fn routed(stream: &[f64], speakers: usize, back_pair_first: bool) -> Vec<f64> {
        let mut device = vec![f64::NAN; speakers];
        super::route(stream, &mut device, 1, back_pair_first);
        device
    }

    #[test]
    fn surround_channels_reach_their_own_speakers() {
        let all = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0];
        assert_eq!(routed(&all[..6], 6, false), all[..6]);
        assert_eq!(routed(&all[..6], 6, true), [1.0, 2.0, 5.0, 6.0, 3.0, 4.0]);
        assert_eq!(routed(&all[..6], 8, true), [1.0, 2.0, 5.0, 6.0, 3.0, 4.0, 0.0, 0.0]);
        assert_eq!(routed(&all[..5], 6, true), [1.0, 2.0, 4.0, 5.0, 3.0, 0.0]);
        assert_eq!(routed(&all, 8, true), [1.0, 2.0, 5.0, 6.0, 3.0, 4.0, 7.0, 8.0]);
        assert_eq!(routed(&all[..4], 6, true), [1.0, 2.0, 3.0, 4.0, 0.0, 0.0]);
    }

    #[test]
    fn on_two_speakers_the_centre_is_in_the_middle() {
        let alone = |channel| routed(&std::array::from_fn::<_, 6, _>(|c| f64::from(c == channel)), 2, true);
        assert!(alone(2)[0] > 0.0 && alone(2)[0] == alone(2)[1]);
        assert_eq!(alone(3), [0.0, 0.0]);
        assert_eq!((alone(4)[1], alone(5)), (0.0, vec![0.0, alone(2)[1]]));
        assert!(routed(&[1.0; 8], 2, true).iter().all(|sum| (sum - 1.0).abs() < 1e-15));
    }
}
