"""How people head their columns. Within a role, the more telling spelling comes first."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from enum import IntEnum
from functools import lru_cache

_SPELLINGS = {
    "lat": "lat latitude intptlat breitengrad geographischebreite breite latitud latitudine "
    "breedtegraad leveysaste szerokosc enlem широта 纬度 緯度 위도",
    "lon": "lon lng longitude long intptlon intptlong langengrad laengengrad geographischelange "
    "lange laenge longitud longitudine lengtegraad pituusaste dlugosc boylam "
    "долгота 经度 経度 경도",
    "x": "x easting east rechtswert ostwert xcoord xcoordinate xkoordinate",
    "y": "y northing north hochwert nordwert ycoord ycoordinate ykoordinate",
    "position": "coordinates coordinate coords latlon latlng latlong latitudelongitude lonlat "
    "lnglat longlat longitudelatitude xy wkt geometry geom gps geolocation geopoint position "
    "location point at koordinaten coordonnees coordenadas",
    "id": "id parcelid packageid shipmentid orderid deliveryid stopid geoid trackingnumber "
    "ordernumber orderno order reference ref customerid custid clientid customernumber "
    "customerno kundennummer kundennr identifier",
    "name": "name fullname customername customer recipient recipientname receiver consignee client "
    "company alias label title kunde empfanger "
    "nom nombre nome naam nimi nazwa имя название 名称 名前 이름",
    "first name": "firstname givenname forename vorname prenom voornaam etunimi imie",
    "last name": "lastname surname familyname nachname familienname nomdefamille apellido "
    "apellidos cognome sobrenome achternaam sukunimi nazwisko фамилия",
    "weight": "weight mass gewicht poids peso paino waga вес 重量 kg lb lbs",
    "by": "by deliverby deliveredby servedby vehicle mode",
    "population": "population pop residents einwohner",
    "address": "address fulladdress deliveryaddress shippingaddress streetaddress addressline "
    "addr street streetname road adresse anschrift strasse voie rue nomdevoie libellevoie "
    "nomvoie via direccion calle domicilio endereco morada rua logradouro indirizzo adres straat "
    "straatnaam ulica osoite katuosoite adress gatuadress адрес улица 地址 住所 location",
    "house": "housenumber houseno housenr streetnumber streetno streetnr buildingnumber "
    "buildingno doornumber hausnummer hausnr hnr huisnummer huisnr numerodevoie numerovoie "
    "numeroderue civico numerocivico nrdomu",
    "postcode": "postcode postalcode zip zipcode plz postleitzahl codepostal codigopostal cp cap "
    "cep postinumero postnummer kodpocztowy",
    "city": "city town ort stadt ville commune localite ciudad localidad cidade citta comune "
    "nomcommune plaats woonplaats kaupunki miasto suburb locality municipality",
    "state": "state province statecode provincecode stateprovince",
    "country": "country land pays pais countrycode",
    "flat": "apartment apt flat suite aptsuite flatnumber adresszusatz complementdadresse "
    "toevoeging",
    "order": "ordernumber orderno orderid order ordername bestellnummer bestellnr auftragsnummer "
    "auftrag commande numerodecommande pedido numerodepedido ordine numeroordine bestelnummer "
    "ordernummer tilausnumero zamowienie siparisno заказ номерзаказа 订单号 注文番号 주문번호",
    "window": "window windows timewindow timewindows deliverywindow deliverywindows "
    "deliverytimewindow tw slot slots timeslot "
    "deliveryslot deliverytimeslot zeitfenster lieferfenster lieferzeitfenster creneau "
    "creneauhoraire creneaudelivraison plagehoraire fenetre ventana ventanahoraria "
    "ventanadeentrega franja franjahoraria janela janeladeentrega janelahoraria finestra "
    "finestraoraria fasciaoraria tijdvenster tijdvak tijdslot aikaikkuna toimitusikkuna okno "
    "oknoczasowe zamanaraligi teslimataraligi окно временноеокно окнодоставки интервал "
    "интервалдоставки 时间窗 时间窗口 時間帯 配達時間帯 時間指定 시간대",
    "opens": "opens earliest earliesttime earliestarrival earliestdelivery notbefore deliverafter "
    "fruhestens fruehestens auplustot",
    "closes": "closes latest latesttime latestarrival latestdelivery notafter deadline duetime "
    "spatestens spaetestens auplustard uiterlijk viimeistaan",
    "service": "servicetime serviceduration stoptime stopduration dwell dwelltime timeatstop "
    "timeperstop timeatcustomer timeatlocation visittime visitduration taskduration "
    "timeonsite unloadingtime unloadtime handlingtime servicezeit standzeit entladezeit "
    "servicedauer tempsdeservice dureedeservice tiempodeservicio tempodeservico tempodiservizio "
    "servicetijd stoptijd palveluaika czasobslugi hizmetsuresi servissuresi времяобслуживания "
    "服务时间 作業時間 서비스시간 service duration dauer duree duracion duracao durata duur kesto",
    "priority": "priority prio orderpriority prioritat prioritaet priorite prioridad prioridade "
    "priorita prioriteit",
    "kind": "kind type ordertype stoptype tasktype jobtype visittype servicetype locationtype "
    "nodetype activity action operation task pickupordelivery deliveryorpickup pickupdelivery "
    "deliverypickup art typ auftragsart tipo",
    "needs": "needs need skills skill requiredskills skillsrequired requires vehiclefeatures "
    "requiredcapabilities",
    "depot": "depot depotname fromdepot loadat loadingdepot",
    "ready": "readytime ready readyat readyfrom readyatdepot release releasetime releasedate "
    "releasedat bereitab",
    "truck": "pinnedtruck requiredtruck fixedtruck",
    "any truck": "truck trucknumber truckno truckid assignedtruck van vannumber vanno vehicle "
    "vehiclenumber vehicleno lkw fahrzeug camion vehicule vehiculo veiculo voertuig",
    "day": "deliverydate deliveryday duedate lieferdatum liefertag datedelivraison fechadeentrega "
    "datadeentrega datadiconsegna leverdatum bezorgdatum toimituspaiva датадоставки",
}
_RANKS = {
    role: {unicodedata.normalize("NFKD", word): rank for rank, word in enumerate(words.split())}
    for role, words in _SPELLINGS.items()
}
SPELT_ROLES = frozenset(_SPELLINGS)
# These are known within a longer header too, as in "Drop-off latitude (WGS 84)".
_KNOWN_AS_A_WORD = {
    "lat": set(_RANKS["lat"]),
    "lon": set(_RANKS["lon"]),
    "x": {"x", "easting"},
    "y": {"y", "northing"},
    "position": {"coordinates", "coords", "gps", "wkt", "geom", "lat", "latitude"},
    "id": {"id"},
    "name": {"name"},
    "weight": set(_RANKS["weight"]) - {"kg", "lb", "lbs"},
    "address": {"address"},
    "house": {"housenumber", "hausnummer", "huisnummer"},
    "postcode": {"postcode", "zip"},
    "city": {"city"},
}
WITHIN_A_HEADER = 1000
LOOSELY = 2000
"""The rank of a header that names a role only once it is taken apart, as "parcelwtlbs" does."""

# Not ids and names: a customer's would then depend on a guess.
_KNOWN_LOOSELY = {role: _KNOWN_AS_A_WORD[role] for role in ("lat", "lon", "address")} | {
    "weight": {"weight", "wt", "wgt", "gewicht"}
}


class Side(IntEnum):
    """Whose address, name or time a column holds. The lowest is the one to take."""

    DELIVERY = 0
    UNSAID = 1
    ELSEWHERE = 2


_SIDES = {
    Side.DELIVERY: "shipping ship shipto delivery deliver dropoff drop destination dest recipient "
    "receiver consignee liefer lieferung versand empfanger ziel livraison destinataire entrega "
    "envio destino consegna spedizione aflever bezorg verzend toimitus dostawy teslimat доставки "
    "получателя 收货 配送 配送先 배송",
    Side.ELSEWHERE: "billing bill billto invoice payment pickup pick collection sender shipper "
    "buyer purchaser payer seller vendor kaufer acheteur comprador "
    "origin source warehouse depot return rechnungs rechnung abhol absender facturation "
    "enlevement expediteur facturacion recogida origen cobranca faturacao coleta fatturazione "
    "ritiro factuur ophaal laskutus nouto nadawcy fatura отправителя 发货 請求先",
}
_SIDE_OF = {
    unicodedata.normalize("NFKD", word): side
    for side, words in _SIDES.items()
    for word in words.split()
}
_SENT = dict.fromkeys(("post", "send", "mail"), Side.DELIVERY) | {"sold": Side.ELSEWHERE}
_LINKS = {"to", "from", "off", "up", "de", "di", "d", "da", "of"}
_PIECES = (
    "parcel package pkg item total gross net order customer node stop weight wt wgt gewicht kg "
    "lbs lb oz grams lat latitude lon lng longitude deg degrees dd address addr line street city "
    "zip postcode state country name first last time window tw start end from to open close "
    "service duration min mins minutes sec secs seconds hours utc travel distance dist km meters "
    "metres miles radius m ft nm adresse anschrift strasse plz ort adres osoite zeit "
    "fenster von bis"
)
_PIECE = "|".join(sorted({*_PIECES.split(), *_SIDE_OF}, key=lambda word: (-len(word), word)))

ALSO_A_SIZE = frozenset({"long", "breite", "lange", "laenge", "szerokosc", "dlugosc"})
"""Words for latitude or longitude that may as well mean a parcel's width or length."""


@lru_cache(maxsize=4096)
def words_of(header: str) -> tuple[str, ...]:
    """Split a header into plain lower-case words, leaving out accents, digits and marks."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:100])
    letters = unicodedata.normalize("NFKD", spaced.casefold())
    return tuple(re.findall(r"[^\W\d_]+", re.sub("[\u0300-\u036f]", "", letters)))


@lru_cache(maxsize=4096)
def loose_words(header: str) -> tuple[str, ...]:
    """Return a header's words, with those that are run together taken apart."""
    return tuple(piece for word in words_of(header) for piece in _taken_apart(word) or [word])


def _taken_apart(word: str) -> list[str] | None:
    pieces = re.findall(_PIECE, word)
    return pieces if len(word) > 3 and "".join(pieces) == word else None


@lru_cache(maxsize=4096)
def side_of(header: str) -> Side:
    words = loose_words(header)
    sides = {_SIDE_OF[word] for word in words if word in _SIDE_OF}
    if words[1:2] == ("to",) and words[0] in _SENT:
        return _SENT[words[0]]
    if Side.DELIVERY in sides and "buyer" in words:  # Where the buyer wants it sent.
        return Side.DELIVERY
    if words[1:] and (words[0] == "from" or words[:2] == ("ship", "from")):
        return Side.ELSEWHERE
    return max(sides, default=Side.DELIVERY if words[1:] and words[0] == "to" else Side.UNSAID)


def without_side(header: str) -> tuple[str, ...]:
    """Return the words of "Ship-to city" that are left to say what it holds."""
    words = loose_words(header)
    if side_of(header) == Side.UNSAID:
        return words
    words = words[words[0] in _SENT :]
    return tuple(word for word in words if word not in _SIDE_OF and word not in _LINKS)


def exact_rank(words: Sequence[str], role: str) -> int | None:
    return _RANKS[role].get("".join(words))


@lru_cache(maxsize=16384)
def rank(header: str, role: str) -> int | None:
    """Tell how surely a header names a role: lower is surer, None is not at all."""
    words = words_of(header)
    exact = exact_rank(words, role)
    if exact is not None or len(words) > 5 or {"email", "mail", "ip"} & set(words):
        return exact
    if not _KNOWN_AS_A_WORD.get(role, set()).isdisjoint(words):
        return WITHIN_A_HEADER
    if role not in _KNOWN_LOOSELY:
        return None
    is_named = not _KNOWN_LOOSELY[role].isdisjoint(loose_words(header))
    return LOOSELY if is_named or exact_rank(without_side(header), role) is not None else None
