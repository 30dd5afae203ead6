import type { Controller } from 'canloom';
import { Id } from './ids.js';

export default function ecu(controller: Controller): void {
  controller.rxSubscribe({ id: Id.Request }, ({ frame }) =>
    controller.send({ id: Id.Response, data: frame.data }),
  );
}
