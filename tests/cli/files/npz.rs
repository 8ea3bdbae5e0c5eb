//! `.npz`, there and back.

use super::other_programs::shell;
use crate::support::Folder;

#[test]
fn a_value_comes_back_as_it_went() {
    let values = [
        "{a: identity(2), b: complex([1, 2], [3, 4]), n: 2.5, empty: zeros([2, 0])}",
        "wiener_kernels(noise(5000, seed: 1), noise(5000, seed: 2), order: 2, lags: 3)",
        "[0, [1, 0.5], [[1, 2], [3, 4]]]",
        "{voice: noise(5ms, rate: 8kHz, channels: 2), lags: correlate(noise(2ms), noise(1ms))}",
        "{whole: fft(noise(1ms)), half: rfft(noise(1ms)), picture: spectrogram(noise(0.1s))}",
        "{at: 20ms, cutoff: 2kHz, levels: [-3dB, 0dB], mixed: [1s, 1Hz], on: true, mask: range(0, 3) > 1}",
        "{name: 'é€𝄞', names: [['a', ''], ['bc', 'd']], ragged: [[1], [2, 3]], flags: [true, false]}",
        "{fit: {rows: [{x: 1}, {x: 2}], none: [], nothing: {}}, arr_1: 1}",
        "{arr_0: 1}",
        "[1, 2]",
        "[]",
        "{}",
        "identity(3)",
    ];
    let check = r#"
        fn check(x) {
          write(x, "x.npz")
          let y = read("x.npz")
          assert("{x}" == "{y}", "{y} is not {x}")
          # The same bytes again show that every digit, unit and axis came back.
          write(y, "y.npz")
        }"#;
    let folder = Folder::new();
    for value in values {
        let ran = folder.run(&format!("{check}\ncheck({value})"), &[]);
        assert_eq!((ran.status, ran.stderr.as_str()), (Some(0), ""), "{value}");
        assert!(folder.read("x.npz") == folder.read("y.npz"), "{value}");
    }
    let script =
        "write([rfft(noise(9, seed: 1) |> signal(rate: 8kHz))], 'a.npz')\nirfft(read('a.npz')[0]).rate";
    assert_eq!(folder.eval(script).success(), "8 kHz");
}

#[test]
fn what_does_not_fit_and_what_is_damaged_is_refused() {
    let folder = Folder::new();
    folder.eval("write({f: sqrt}, 'a.npz')").fails(1, &["a function"]);
    folder.eval("write({x: noise(1s, rate: 8kHz)}, 'a.npz')").success();
    let bytes = folder.read("a.npz");
    let rate = bytes.windows(4).rposition(|window| window == b"8000").unwrap();
    for place in [1000, rate] {
        let mut bytes = bytes.clone();
        bytes[place] ^= 1;
        folder.write("b.npz", bytes).eval("read('b.npz')").fails(1, &["damaged", "checksum"]);
    }
    folder.write("b.npz", &bytes[..9000]).eval("read('b.npz')").fails(1, &["cut short"]);
    assert_eq!(folder.write("nameless", bytes).eval("read('nameless').x.rate").success(), "8 kHz");
}

#[test]
#[ignore = "needs Python with NumPy"]
fn numpy_and_we_read_each_other() {
    const MAKE: &str = "
import numpy as np
grid = np.asfortranarray(np.arange(6, dtype='>i2').reshape(2, 3))
np.savez_compressed('record.npz', grid=grid, rate=8000, names=['a', 'bé'], raw=b'x', ok=True, **{'m/s': 2})
np.savez('list.npz', *range(12))
np.savez('pickled.npz', x=np.array([{}]))
";
    const CHECK: &str = "
import numpy as np
ours = dict(np.load('ours.npz'))
assert list(ours) == ['x', 'at', 'names', 'mask', 'fit/arr_0', 'fit/arr_1'], list(ours)
assert ours['x'].tolist() == [1, 2] and ours['at'] == 0.5 and ours['names'].tolist() == ['a', 'bé']
assert ours['mask'].dtype == bool and ours['mask'].tolist() == [False, True] and ours['fit/arr_1'].shape == (2, 2)
";
    let folder = Folder::new();
    shell(folder.write("make.py", MAKE).write("check.py", CHECK), "python3 make.py");
    let script = r#"
        let r = read("record.npz")
        print(r.grid[1], r.rate, r.names, r.raw, r.ok, r["m/s"], read("list.npz")[10])
        let x = signal([1, 2], rate: 8kHz)
        write({x: x, at: 500ms, names: r.names, mask: x > 1, fit: [0, identity(2)]}, "ours.npz")
    "#;
    assert_eq!(folder.run(script, &[]).success(), "[3, 4, 5] 8000 [\"a\", \"bé\"] x true 2 10");
    shell(&folder, "python3 check.py");
    folder.eval("read('pickled.npz')").fails(1, &["pickled"]);
}
