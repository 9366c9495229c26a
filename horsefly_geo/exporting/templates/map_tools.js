// Adds to a Folium map: stop numbers, a choice of one vehicle, and a steady order of layers.
// Folium runs this as a template, so no two braces may meet.
(map, layers, vehicles) => {
  const MOST_IN_VIEW = 600;
  const [WIDE, TALL] = [22, 14];
  const pane = map.createPane("numbers");
  pane.classList.add("horsefly-numbers", "leaflet-zoom-hide");

  function writeNumbers() {
    const [view, stops, taken] = [map.getBounds(), [], []];
    for (const layer of layers.filter((one) => map.hasLayer(one)))
      layer.eachLayer((one) => {
        if (one.feature.properties.number && view.contains(one.getLatLng())) stops.push(one);
      });
    pane.replaceChildren();
    for (const stop of stops.length > MOST_IN_VIEW ? [] : stops) {
      const at = map.latLngToLayerPoint(stop.getLatLng());
      if (taken.some((one) => Math.abs(one.x - at.x) < WIDE && Math.abs(one.y - at.y) < TALL))
        continue;
      taken.push(at);
      const label = L.DomUtil.create("span", "", pane);
      label.textContent = stop.feature.properties.number;
      label.style.color = stop.options.color;
      L.DomUtil.setPosition(label, at);
    }
  }

  // Leaflet draws a layer that is switched on above all others, where it would hide them.
  const restack = () => layers.forEach((one) => map.hasLayer(one) && one.bringToFront());

  // Many layers may be switched at once.
  function soon(work) {
    let timer;
    return () => {
      clearTimeout(timer);
      timer = setTimeout(work);
    };
  }

  function offerOneTruck() {
    if (vehicles.length < 2) return;
    const switchOf = (layer) =>
      [...map.getContainer().querySelectorAll(".leaflet-control-layers-overlays input")].find(
        (box) => box.layerId === L.stamp(layer),
      );
    const choice = L.DomUtil.create("select", "horsefly-trucks leaflet-bar");
    choice.setAttribute("aria-label", "Show");
    choice.add(new Option("All vehicles", ""));
    for (const one of vehicles)
      choice.add(new Option(switchOf(one).closest("label").textContent.trim()));
    choice.onchange = () => {
      const shown = choice.selectedIndex ? [vehicles[choice.selectedIndex - 1]] : vehicles;
      const boxes = vehicles.map(switchOf);
      for (const [place, box] of boxes.entries()) box.checked = shown.includes(vehicles[place]);
      boxes[0].dispatchEvent(new Event("click"));
      for (const box of boxes) box.dispatchEvent(new Event("change"));
      const bounds = L.featureGroup(shown).getBounds();
      map.fitBounds(bounds, { padding: [40, 40], maxZoom: 18, animate: false });
    };
    L.DomEvent.disableClickPropagation(choice);
    Object.assign(L.control({ position: "topleft" }), { onAdd: () => choice }).addTo(map);
  }

  map.on("overlayadd", soon(restack));
  map.whenReady(() => {
    map.on("moveend overlayadd overlayremove", soon(writeNumbers));
    soon(writeNumbers)();
  });
  // Folium adds the switches after this script.
  soon(offerOneTruck)();
}
