/** Raise this with any change to what a method saves, or to what it then computes. A test notices most. */
export const REVISION = 11;
