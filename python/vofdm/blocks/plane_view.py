"""The delay-Doppler plane, true and estimated. `chain/displays.py` documents it."""

from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..reference.chain.config import Config
from ..reference.chain.estimate import NO_CHANNEL
from ..reference.chain.moving.plane import plane_db
from ..reference.common.arrays import Array
from .base import PythonBlock
from .channel_pmt import channel_from_pmt

_REFRESH_MILLISECONDS = 200
_RANGE_DB = 30
_TITLES = {"true_channel": "True", "channel": "Estimated"}


class PlaneView(PythonBlock, gr.sync_block):
    def __init__(self, config: Config, delays: int) -> None:
        super().__init__("plane_view", [np.complex64], None)
        self._config, self._delays = config, delays
        self._latest = dict.fromkeys(_TITLES, pmt.PMT_NIL)

    def planes(self) -> list[Array]:
        channels = (channel_from_pmt(each) or NO_CHANNEL for each in self._latest.values())
        return [plane_db(each, self._config, self._delays) for each in channels]

    def widget(self) -> Any:
        from PyQt5 import Qt  # late, so that it runs without a screen too

        label = Qt.QLabel()
        label.setMinimumSize(480, 260)
        label.setSizePolicy(Qt.QSizePolicy.Ignored, Qt.QSizePolicy.Ignored)
        timer = Qt.QTimer(label)
        timer.timeout.connect(lambda: label.setPixmap(self._picture(label.size())))
        timer.start(_REFRESH_MILLISECONDS)
        return label

    def work(self, input_items: list[Array], output_items: list[Array]) -> int:
        count, latest = len(input_items[0]), dict(self._latest)
        for key in latest:
            for tag in self.get_tags_in_window(0, 0, count, pmt.intern(key))[-1:]:
                latest[key] = tag.value
        self._latest = latest
        return count

    def _picture(self, size: Any) -> Any:
        from matplotlib.cm import viridis  # type: ignore[attr-defined, unused-ignore]
        from PyQt5 import Qt

        picture, planes = Qt.QPixmap(size), self.planes()
        picture.fill(Qt.Qt.white)
        painter, width = Qt.QPainter(picture), size.width() // 2
        painter.setPen(Qt.Qt.black)
        top = planes[0].max() if planes[0].max() > -100 else planes[1].max()
        for side, (title, plane) in enumerate(zip(_TITLES.values(), planes, strict=True)):
            colours = viridis(1 + (plane[::-1] - top) / _RANGE_DB, bytes=True).tobytes()
            image = Qt.QImage(colours, *plane.shape[::-1], Qt.QImage.Format_RGBA8888)
            box = Qt.QRect(side * width + 56, 28, width - 72, size.height() - 72)
            painter.drawImage(box, image)
            self._draw_axes(painter, box, f"{title}, over {_RANGE_DB} dB")
        painter.end()
        return picture

    def _draw_axes(self, painter: Any, box: Any, title: str) -> None:
        from PyQt5 import Qt

        def write(x: float, y: float, text: str) -> None:
            painter.drawText(Qt.QRectF(x - 150, y - 10, 300, 20), Qt.Qt.AlignCenter, text)

        write(box.center().x(), box.top() - 14, title)
        write(box.center().x(), box.bottom() + 32, "Delay (samples)")
        for delay in range(0, self._delays, -(-self._delays // 8)):
            write(
                box.left() + (delay + 0.5) * box.width() / self._delays,
                box.bottom() + 12,
                f"{delay}",
            )
        for share in (-0.5, -0.25, 0, 0.25, 0.5):
            shift = share * self._config.num_blocks
            write(box.left() - 16, box.center().y() - share * box.height(), f"{shift:g}")
        painter.save()
        painter.translate(box.left() - 42, box.center().y())
        painter.rotate(-90)
        write(0, 0, "Doppler shift (bins)")
        painter.restore()
