export { Diffusion, type Denoiser, type ReverseOptions } from './diffusion';
export { NOISE_SCHEDULES, noiseSchedule, type NoiseSchedule } from './schedules';
export { spaceSteps } from './spacing';
export { STEP_SAMPLERS, StepSampler, type StepSamplerKind } from './step-sampler';
