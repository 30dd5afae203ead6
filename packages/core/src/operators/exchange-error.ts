import { CanloomError, type IsoTpLoss, shareClass } from '@canloom/codecs';

/** An exchange of frames went wrong: a request, an ISO-TP transfer or forwarding. */
export class ExchangeError extends CanloomError {
  static {
    shareClass(this, 'ExchangeError');
  }

  override name = 'ExchangeError';

  constructor(
    readonly reason: IsoTpLoss | 'not-sent',
    message: string,
    options?: ErrorOptions,
  ) {
    super(reason === 'closed' ? 'closed' : 'exchange-failed', message, options);
  }
}
