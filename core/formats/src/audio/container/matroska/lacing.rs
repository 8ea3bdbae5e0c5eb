//! Lacing (RFC 9559, 10.3): several packets in one block, behind the sizes of all but the last.

use super::ebml;
use crate::audio::fields::Fields;

const NONE: u8 = 0;
pub(super) const XIPH: u8 = 1;
const FIXED: u8 = 2;

pub(super) fn split(mut fields: Fields, lacing: u8) -> Option<Vec<Vec<u8>>> {
    let others = if lacing == NONE { 0 } else { usize::from(fields.byte()?) };
    let mut sizes: Vec<usize> = Vec::new();
    for _ in 0..others {
        sizes.push(match (lacing, sizes.last()) {
            (XIPH, _) => {
                let full = fields.0.iter().take_while(|&&byte| byte == 255).count();
                255 * full + usize::from(fields.skip(full)?.byte()?)
            }
            (FIXED, _) => fields.0.len() / (others + 1),
            (_, None) => ebml::variable_integer(&mut fields)?.0.try_into().ok()?,
            // After the first, EBML lacing gives differences, biased by half their range.
            (_, Some(&last)) => {
                let (biased, width) = ebml::variable_integer(&mut fields)?;
                (last as u64 + biased).checked_sub((1 << (7 * width - 1)) - 1)?.try_into().ok()?
            }
        });
    }
    let mut packets =
        sizes.iter().map(|&size| fields.bytes(size).map(Vec::from)).collect::<Option<Vec<_>>>()?;
    packets.push(fields.0.to_vec());
    Some(packets)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_lacing_gives_its_sizes() {
        let sizes = |head: &[u8], lacing| {
            let packets = split(Fields(&[head, &[7; 2400]].concat()), lacing)?;
            Some(Vec::from_iter(packets.iter().map(Vec::len)))
        };
        assert_eq!(sizes(&[], NONE), Some(vec![2400]));
        assert_eq!(sizes(&[2, 255, 255, 255, 35, 255, 245], XIPH), Some(vec![800, 500, 1100]));
        assert_eq!(sizes(&[2], FIXED), Some(vec![800, 800, 800]));
        assert_eq!(sizes(&[2, 0x43, 0x20, 0x5E, 0xD3], 3), Some(vec![800, 500, 1100]));
        assert_eq!(sizes(&[1, 0x7F, 0x00], 3), None);
    }
}
