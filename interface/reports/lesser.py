"""The fields of each call that stay out of its answer box, and go in a table below it."""

LESSER = {
    "analytical_predictor": "delay closed_loop sensitivity",
    "emulate": "bandwidth advised_period hold_lag methods phase_margin gain_margin_db overshoot rise_time "
    "settling_time",
    "imc": "noninvertible invertible filter closed_loop",
    "intersample": "control sampled_peak sampled_peak_time hidden_oscillation",
    "margins": "gain_increase_margin gain_reduction_margin delay_margin peak_sensitivity peak_frequency "
    "vector_margin vector_gain_margin bandwidth phase_crossings gain_crossings stable",
    "pid": "back_calculation characteristic",
    "quantize": "poles zeros pole_shift",
    "realization": "delays multiplications additions",
    "rst": "feedback feedforward closed_loop",
    "s_to_z": "s zeta wn time_constant",
    "smith_predictor": "model delay",
    "step_info": "peak undershoot sampled_peak sampled_overshoot sampled_undershoot sampled_peak_time "
    "sampled_rise_time sampled_settling_time",
    "z_to_s": "z radius angle",
}
