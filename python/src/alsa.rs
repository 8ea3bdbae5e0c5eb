//! ALSA, found at run time, so that the package imports on a machine that lacks it.
//!
//! Each function that cpal calls is defined here, and passes its arguments on to the real one. All take at most six
//! integers or pointers and give one, which travel in the same registers whatever their declared types. If an update
//! of cpal calls one more, the import fails and names it.
#![allow(unsafe_code)]

use std::ffi::CStr;
use std::sync::LazyLock;

type Function = unsafe extern "C" fn(usize, usize, usize, usize, usize, usize) -> isize;

fn find(name: &CStr) -> Option<Function> {
    static LIBRARY: LazyLock<usize> = LazyLock::new(|| {
        // SAFETY: the name is a C string.
        unsafe { libc::dlopen(c"libasound.so.2".as_ptr(), libc::RTLD_NOW) as usize }
    });
    // SAFETY: the handle is open for good, and the symbol, if it is there, is a function of this form.
    (*LIBRARY != 0).then(|| unsafe {
        std::mem::transmute::<*mut _, Option<Function>>(libc::dlsym(*LIBRARY as _, name.as_ptr()))
    })?
}

macro_rules! forward {
    ($($name:ident)*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name(a: usize, b: usize, c: usize, d: usize, e: usize, f: usize) -> isize {
            static REAL: LazyLock<Option<Function>> = LazyLock::new(|| {
                CStr::from_bytes_with_nul(concat!(stringify!($name), "\0").as_bytes()).ok().and_then(find)
            });
            // Without the library nothing opens, so only functions that give an error's code are reached.
            // SAFETY: the caller meant these arguments for the real function.
            REAL.map_or(-libc::ELIBACC as isize, |real| unsafe { real(a, b, c, d, e, f) })
        }
    )*};
}

forward! {
    snd_card_next snd_config_update snd_config_update_free_global snd_ctl_card_info snd_ctl_card_info_free
    snd_ctl_card_info_get_name snd_ctl_card_info_malloc snd_ctl_close snd_ctl_open snd_ctl_pcm_info
    snd_ctl_pcm_next_device snd_device_name_free_hint snd_device_name_get_hint snd_device_name_hint
    snd_pcm_avail_delay snd_pcm_bytes_to_frames snd_pcm_close snd_pcm_format_physical_width
    snd_pcm_get_params snd_pcm_hw_params snd_pcm_hw_params_any snd_pcm_hw_params_can_resume
    snd_pcm_hw_params_copy snd_pcm_hw_params_current snd_pcm_hw_params_free
    snd_pcm_hw_params_get_buffer_size_max snd_pcm_hw_params_get_channels_max
    snd_pcm_hw_params_get_channels_min snd_pcm_hw_params_get_period_size
    snd_pcm_hw_params_get_period_size_max snd_pcm_hw_params_get_period_size_min
    snd_pcm_hw_params_get_rate_max snd_pcm_hw_params_get_rate_min snd_pcm_hw_params_malloc
    snd_pcm_hw_params_set_access snd_pcm_hw_params_set_buffer_size_near snd_pcm_hw_params_set_channels
    snd_pcm_hw_params_set_format snd_pcm_hw_params_set_period_size_near snd_pcm_hw_params_set_rate
    snd_pcm_hw_params_supports_audio_ts_type snd_pcm_hw_params_test_channels snd_pcm_hw_params_test_format
    snd_pcm_hw_params_test_rate snd_pcm_info snd_pcm_info_free snd_pcm_info_get_name snd_pcm_info_get_stream
    snd_pcm_info_malloc snd_pcm_info_set_device snd_pcm_info_set_stream snd_pcm_info_set_subdevice
    snd_pcm_open snd_pcm_pause snd_pcm_poll_descriptors snd_pcm_poll_descriptors_count
    snd_pcm_poll_descriptors_revents snd_pcm_prepare snd_pcm_readi snd_pcm_resume snd_pcm_start snd_pcm_state
    snd_pcm_status snd_pcm_status_get_audio_htstamp snd_pcm_status_get_htstamp snd_pcm_status_get_state
    snd_pcm_status_get_trigger_htstamp snd_pcm_status_set_audio_htstamp_config snd_pcm_status_sizeof
    snd_pcm_sw_params snd_pcm_sw_params_current snd_pcm_sw_params_free snd_pcm_sw_params_malloc
    snd_pcm_sw_params_set_avail_min snd_pcm_sw_params_set_start_threshold snd_pcm_sw_params_set_tstamp_mode
    snd_pcm_sw_params_set_tstamp_type snd_pcm_writei
}
