// The words that column names are made of, as parts of regular expressions. English comes first in each list.

export const words = (...lines: string[]): string => `(?:${lines.join(' ').replaceAll(' ', '|')})`;

export const NUMBER = words('no nr num number nummer numero 号 番号 번호 номер');
export const KEY = words('id key uuid guid');
export const ID = words(
  KEY,
  NUMBER,
  'idx code ref hash pk fk sk identifier identifiant kennung codigo codice cod kod kodu ma',
  '编号 编码 編號 代码 コード 코드 아이디 код ид идентификатор رقم معرف',
);
/** As in `id_del_cliente`. */
export const OF = `${words('de del della du do da di d des der')}?`;

export const PERSON = words(
  'user customer cust client member visitor buyer shopper reviewer account person listener player subscriber',
  'purchaser viewer kunden? benutzer nutzer cliente usuario utente utilisateur acheteur comprador klant gebruiker',
  'klienta? uzytkownika? musteri kullanıcı kullanici pelanggan pengguna khachhang',
  '用户 用戶 客户 客戶 顾客 会员 會員 买家 ユーザー? 顧客 会員 사용자 고객 회원',
  'пользовател[ья] клиента? покупател[ья] (?:ال)?عميل (?:ال)?مستخدم ग्राहक',
);
export const THING = words(
  'items? products? prod movie film article track song book video game anime news business venue recipe course',
  'artikel produkt produktu produit producto produto prodotto articulo articolo artigo urun produk barang sanpham',
  '商品 产品 產品 物品 アイテム 製品 상품 제품 товара? продукта? (?:ال)?منتج उत्पाद',
);
export const NAME = words('name title nombre nome nom naam nazwa adı adi nama 名称 名稱 名 명 название наименование');
/** What a business system calls an article's name. */
export const LABEL = words('(?:artikel)?bezeichnung designation libelle omschrijving');
export const BASKET = words(
  'order invoice basket cart transaction receipt bill salesorder purchase txn amazonorder',
  'bestell(?:ung)? auftrags? rechnungs? beleg pedido factura fatura commande facture ordine bestelling zamowieni[ae]',
  'siparis pesanan 订单 訂單 注文 주문 заказа? чека?',
);

export const TIMESTAMP = words(
  'timestamps? tstamp datetime ts zeitstempel horodatage fechahora datahora 时间戳 タイムスタンプ 日時 일시',
);
export const DATE = words('dates? datum fecha data tarihi? tanggal ngay 日期 日付 日 날짜 일자 дата (?:ال)?تاريخ');
export const TIME = words(
  'times? uhrzeit zeit zeitpunkt hora heure ora tijd czas saat waktu 时间 時間 時刻 시간 время',
);
export const VERB = `${words(
  'event order invoice purchase transaction trans sale create creation click visit review unixreview rate rating',
  'interaction action occurr log add bought checkin',
  'bestell kauf rechnungs pedido compra venta commande achat ordine siparis 下单 订单 购买 行为 注文 購入 주문 구매 заказа покупки',
)}(?:e?d)?`;
/** `watch_time` is a duration, but `watched_at` is a time. */
export const LASTING_VERB = '(?:view|watch|play|listen)(?:ed)?';
/** A zone or a unit, before or after the name of a time. */
export const ZONE = `${words('utc gmt local tz iso ms msec millis micros nanos s sec seconds us usec ns unix epoch')}?`;

export const RATING = words(
  'bewertung valoracion calificacion puntuacion avaliacao valutazione 评分 評分 評価 평점 оценка рейтинг',
);
export const QUANTITY = words(
  'quantity qty menge anzahl cantidad quantidade quantite qte quantita aantal ilosc adet miktar jumlah 数量 數量 수량 количество',
);
export const STATUS = words('status state estado statut etat stato durumu? 状态 狀態 ステータス 상태 статус');
