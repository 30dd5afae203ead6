/** Counts the changes to how a controller answers its inputs. A log is verified by its own revision. */
export const MODEL_REVISION = 1;
