/** The names that clang gives `main`, by its parameters and its own version. libc may add the later ones. */
export const MAINS = ['main', '__main_argc_argv', '__original_main', '__main_void'];

/** What firmware and its runtime import, beside WASI. */
export const HOST_FUNCTIONS = [
  'can_set_driver_buffer',
  'can_init',
  'can_configure',
  'can_set_speed',
  'can_enable',
  'can_disable',
  'can_deinit',
  'can_tx',
  'can_rx_subscribe',
  'can_rx_unsubscribe',
  'can_get_timestamp',
  'can_set_timestamp_sample_handler',
  'can_enable_interrupt',
  'can_disable_interrupt',
  'can_clear_interrupt',
  'can_enable_all_interrupts',
  'can_disable_all_interrupts',
  'can_clear_all_interrupts',
  'canloom_suspend',
  'canloom_now_us',
  'canloom_mask_interrupts',
  'canloom_read32',
  'canloom_write32',
  'canloom_set_interrupt_handler',
  'canloom_cache_flush',
  'canloom_cache_invalidate',
  'canloom_bad_access',
  'canloom_bad_index',
  'canloom_stack_overflow',
  'canloom_failed_assert',
  'canloom_abort',
] as const;

export type HostFunctions = Record<(typeof HOST_FUNCTIONS)[number], (...args: number[]) => unknown>;
